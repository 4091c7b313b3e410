//! The hash that ties an archive to what it was built from.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::libraries::Library;
use crate::{fail, symbol_prefix};

/// Covers the library's source, all that it includes, its options and its symbols' names, and has
/// cargo watch those files. FNV-1a is enough: this guards against a slip, not a forger.
pub fn hash(library: &Library) -> String {
    let mut files = BTreeMap::new();
    read(Path::new(library.source), &mut files);
    let options = format!("{} {} {}", symbol_prefix(), library.isa, library.fast_math);
    let bytes = files
        .values()
        .chain([&options])
        .flat_map(|text| text.bytes());
    // A checkout on Windows may have other line ends.
    let hash = bytes
        .filter(|&byte| byte != b'\r')
        .fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| {
            (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3)
        });
    format!("{hash:016x}")
}

fn read(path: &Path, files: &mut BTreeMap<PathBuf, String>) {
    if files.contains_key(path) {
        return;
    }
    println!("cargo::rerun-if-changed={}", path.display());
    let text = std::fs::read_to_string(path)
        .unwrap_or_else(|error| fail(&format!("cannot read {}: {error}", path.display())));
    files.insert(path.to_owned(), text.clone());
    for name in text
        .lines()
        .filter_map(|line| line.strip_prefix("#include \"")?.split('"').next())
    {
        read(&path.with_file_name(name), files);
    }
}
