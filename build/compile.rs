//! Compiles the ISPC kernels with the user's own compiler, under feature `compile-ispc`.
//!
//! `ispc::Config` compiles each unit, and bindgen then translates the header that ISPC wrote. We call
//! the kernels through our own declarations, so those bindings serve only to check them, and the
//! build does without where there is no libclang.

use std::panic::{self, AssertUnwindSafe};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{fs, io};

use ispc::bindgen::callbacks::{ItemInfo, ParseCallbacks};
use ispc::{Addressing, Config, OptimizationOpt, TargetISA, TargetOS, bindgen};

use crate::units::{UNITS, Unit};
use crate::{fail, variable};

const ADVICE: &str = "Turn feature `compile-ispc` off to link the prebuilt kernels";

/// Whether the target got kernels. Their symbols start with `prefix`.
pub fn link(arch: &str, prefix: &str) -> bool {
    if system().is_none() {
        return false;
    }
    if Command::new("ispc").arg("--version").output().is_err() {
        fail(
            "feature `compile-ispc` needs the ISPC compiler, and no `ispc` on PATH runs. Get it \
             from https://ispc.github.io or, on Debian, with `scripts/ispc install`; or turn the \
             feature off to link the prebuilt kernels",
        );
    }
    if let Some(reason) = unfit_target() {
        fail(&format!(
            "feature `compile-ispc` cannot build for {}: {reason}. {ADVICE}",
            variable("TARGET")
        ));
    }
    println!("cargo::rerun-if-env-changed=LIBCLANG_PATH");
    let (out, mut archive, mut bindings) =
        (PathBuf::from(variable("OUT_DIR")), cc::Build::new(), true);
    // The narrowest instruction set comes last. It has every export, and its bindings stay.
    for unit in UNITS.iter().rev().filter(|unit| unit.arch == arch) {
        let (object, translated) = compile(unit, prefix, &out).unwrap_or_else(|error| {
            fail(&format!(
                "cannot compile {}: {error}\nMend what ISPC reports. It must be version 1.26 or later, \
                 and built with the target's system. {ADVICE}",
                unit.source
            ))
        });
        archive.object(object);
        bindings &= translated;
    }
    // One archive, by the target's archiver. `Config` makes one for each unit, by the host's.
    archive.compile("cullis");
    if bindings {
        println!("cargo::rustc-cfg=ispc_bindings");
    }
    true
}

/// Why `Config` would make objects that the target's linker refuses, if it would.
fn unfit_target() -> Option<&'static str> {
    let system = variable("CARGO_CFG_TARGET_OS");
    if variable("HOST").contains("windows") && system != "windows" {
        Some("the `ispc` crate asks for position-independent code only on a Unix host")
    } else if system == "ios" && !variable("CARGO_CFG_TARGET_ABI").is_empty() {
        Some("ISPC makes objects for an iOS device, and not for the simulator or Mac Catalyst")
    } else {
        None
    }
}

/// Has ISPC parse a unit. On a fault in it, `Config` would drop ISPC's message and end the process.
fn parse(unit: &Unit, prefix: &str) -> io::Result<()> {
    let system = system().expect("`link` checked it").to_string();
    let output = Command::new("ispc")
        .args(unit.arguments(prefix))
        .args([&system, "--woff"])
        .output()?;
    if output.status.success() {
        return Ok(());
    }
    let message = String::from_utf8_lossy(&output.stderr);
    Err(io::Error::other(format!("\n{message}")))
}

/// Returns the object file, and whether there are bindings.
fn compile(unit: &Unit, prefix: &str, out: &Path) -> io::Result<(PathBuf, bool)> {
    parse(unit, prefix)?;
    let mut config = Config::new();
    config
        .file(unit.source)
        .target_isa(target(unit))
        .target_os(system().expect("`link` checked it"))
        .opt_level(2)
        .debug(false)
        .addressing(Addressing::A64)
        .enable_llvm_intrinsics()
        .wno_perf()
        .add_define("EXPORT(name)", Some(&unit.export(prefix)))
        .bindgen_builder(translator(unit, prefix, out)?)
        .cargo_metadata(false);
    if unit.fast_math {
        config.optimization_opt(OptimizationOpt::FastMath);
    }

    let stem = Path::new(unit.source)
        .file_stem()
        .unwrap_or_default()
        .to_string_lossy();
    let (written, object) = (
        out.join(format!("{stem}_ispc.o")),
        out.join(unit.name() + ".o"),
    );
    // Without libclang this panics, but only after it has written the object.
    let translated = panic::catch_unwind(AssertUnwindSafe(|| config.compile(&stem))).is_ok();
    fs::rename(written, &object)?;
    Ok((object, translated))
}

fn system() -> Option<TargetOS> {
    Some(match variable("CARGO_CFG_TARGET_OS").as_str() {
        "linux" => TargetOS::Linux,
        "windows" => TargetOS::Windows,
        "macos" => TargetOS::Macos,
        "android" => TargetOS::Android,
        "ios" => TargetOS::Ios,
        _ => return None,
    })
}

fn target(unit: &Unit) -> TargetISA {
    use TargetISA::*;
    match unit.target {
        "sse4-i32x4" => SSE4i32x4,
        "sse4-i16x8" => SSE4i16x8,
        "avx2-i32x8" => AVX2i32x8,
        "avx2-i16x16" => AVX2i16x16,
        "avx512skx-x16" => AVX512SKXx16,
        "avx512skx-x32" => AVX512SKXx32,
        "neon-i32x4" => Neoni32x4,
        "neon-i16x8" => Neoni16x8,
        other => fail(&format!("build/compile.rs lacks the target {other}")),
    }
}

/// It needs no header of the target's, nor of clang's: ISPC's use only the integer types.
fn translator(unit: &Unit, prefix: &str, out: &Path) -> io::Result<bindgen::Builder> {
    let include = out.join("include");
    fs::create_dir_all(&include)?;
    let integers = [8, 16, 32, 64].map(|bits| {
        format!(
            "typedef __INT{bits}_TYPE__ int{bits}_t; typedef __UINT{bits}_TYPE__ uint{bits}_t;\n"
        )
    });
    fs::write(
        include.join("stdint.h"),
        format!("#pragma once\n{}", integers.concat()),
    )?;
    fs::write(include.join("stdbool.h"), "#define bool _Bool\n")?;
    let builder = bindgen::builder()
        .clang_args(["-nostdinc", "-I", &include.to_string_lossy()])
        .parse_callbacks(Box::new(PlainNames(
            prefix.into(),
            format!("_{}", unit.isa),
        )))
        .formatter(bindgen::Formatter::None)
        .layout_tests(false);
    Ok(match unit.source {
        "ispc/proxies.ispc" => builder
            .blocklist_type("Plane|Planes|NodeScratch")
            .raw_line("use super::exports::*;"),
        _ => builder,
    })
}

/// Leaves this prefix and this suffix off each export's name.
#[derive(Debug)]
struct PlainNames(String, String);

impl ParseCallbacks for PlainNames {
    fn generated_name_override(&self, item: ItemInfo) -> Option<String> {
        Some(
            item.name
                .strip_prefix(&self.0)?
                .strip_suffix(&self.1)?
                .into(),
        )
    }
}
