//! Links the prebuilt archive that suits the target.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;
use std::time::{Duration, SystemTime};

use crate::{fail, variable};

/// The object format, or Apple's platform, of a target that CI links an archive for. No other
/// target gets one.
fn format(target: &str) -> Option<&'static str> {
    match target {
        "x86_64-unknown-linux-gnu"
        | "x86_64-unknown-linux-musl"
        | "x86_64-linux-android"
        | "aarch64-unknown-linux-gnu"
        | "aarch64-unknown-linux-musl"
        | "aarch64-linux-android" => Some("elf"),
        "x86_64-pc-windows-msvc" | "x86_64-pc-windows-gnu" => Some("coff"),
        "x86_64-apple-darwin" | "aarch64-apple-darwin" => Some("macos"),
        "aarch64-apple-ios" => Some("ios"),
        "aarch64-apple-ios-sim" => Some("ios-sim"),
        _ => None,
    }
}

/// Whether the target has an archive. It must have been built from sources with this `hash`.
pub fn link(arch: &str, hash: &str, prefix: &str) -> bool {
    let Some(format) = format(&variable("TARGET")) else {
        return false;
    };
    let folder = Path::new("ispc/prebuilt").join(format!("{arch}-{format}"));
    let record = folder.join("hash");
    println!("cargo::rerun-if-changed={}", folder.display());
    if fs::read_to_string(record).unwrap_or_default().trim() != hash {
        fail(&format!(
            "the prebuilt ISPC archive in {} is stale: it was not built from today's sources in \
             ispc/. Run `scripts/ispc refresh`, or build with `--features compile-ispc`",
            folder.display()
        ));
    }
    let out = variable("OUT_DIR");
    package(&folder.join("libcullis.a"), prefix, Path::new(&out))
        .unwrap_or_else(|error| fail(&format!("cannot copy the ISPC archive to {out}: {error}")));
    ispc_rt::PackagedModule::new(prefix).lib_path(out).link();
    true
}

/// Writes the files that `PackagedModule` looks for. One archive serves several targets, and it wants
/// the target in the name.
fn package(archive: &Path, name: &str, out: &Path) -> io::Result<()> {
    let (archive, target) = (fs::read(archive)?, variable("TARGET"));
    // We declare the exports ourselves, so the file of bindings is empty.
    let mut files = vec![(format!("{name}.rs"), &[][..])];
    // For all of Windows it has cargo watch a `.lib`, though MinGW links the `.a`.
    files.extend(
        target
            .contains("windows")
            .then(|| (format!("{name}{target}.lib"), &*archive)),
    );
    files.extend((!target.ends_with("msvc")).then(|| (format!("lib{name}{target}.a"), &*archive)));
    for (name, bytes) in files {
        let mut file = File::create(out.join(name))?;
        file.write_all(bytes)?;
        // Cargo watches these, and would run this script again if one were newer than its start.
        // The date is arbitrary: it is in 2001, which every file system can hold.
        file.set_modified(SystemTime::UNIX_EPOCH + Duration::from_secs(1_000_000_000))?;
    }
    Ok(())
}
