//! Writes the prebuilt archives. `scripts/ispc` builds and runs this program.
//!
//! The kernels take only pointers and integers and call no library, so their LLVM IR is portable.
//! ISPC writes it once, and `llc` makes an object of it for each format. The `ispc` crate cannot ask
//! for IR, so this runs the compiler itself.

mod sources;
mod units;

use std::fs;
use std::path::Path;
use std::process::Command;

use units::{UNITS, Unit};

/// The architecture, the object format or Apple's platform, and LLVM's triple for the two.
const ARCHIVES: &[[&str; 3]] = &[
    ["x86_64", "elf", "x86_64-unknown-linux-gnu"],
    ["aarch64", "elf", "aarch64-unknown-linux-gnu"],
    // MSVC's own triple would ask its C runtime for a symbol, and the calling convention is the same.
    ["x86_64", "coff", "x86_64-pc-windows-gnu"],
    // Apple's linker warns of an object that names no platform, and refuses one that names another.
    // The versions are the oldest that Rust supports.
    ["x86_64", "macos", "x86_64-apple-macosx10.12"],
    ["aarch64", "macos", "arm64-apple-macosx11.0"],
    ["aarch64", "ios", "arm64-apple-ios10.0"],
    ["aarch64", "ios-sim", "arm64-apple-ios14.0-simulator"],
];

/// Windows wants the pages of a frame of `rax` bytes touched in order. MSVC and MinGW have different
/// names for the function that does it, so each object has its own.
const STACK_PROBE: &str = r#"
module asm ".text; cullis_stack_probe: leaq 8(%rsp), %r10; movq %r10, %r11; subq %rax, %r11"
module asm "1: subq $4096, %r10; cmpq %r11, %r10; cmovbq %r11, %r10; testb %al, (%r10); cmpq %r11, %r10; jne 1b; retq"
"#;

fn main() -> std::io::Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [out, scratch, only] = &arguments[..] else {
        fail("usage: refresh OUT SCRATCH START_OF_AN_ARCHIVE'S_NAME");
    };
    let (hash, scratch) = (units::hash(), Path::new(scratch));
    let prefix = &sources::symbol_prefix(&hash);
    for [arch, format, triple] in ARCHIVES {
        let name = format!("{arch}-{format}");
        if !name.starts_with(only) {
            continue;
        }
        let units = UNITS.iter().filter(|unit| unit.arch == *arch);
        let objects = std::thread::scope(|scope| {
            let compile = |unit| scope.spawn(move || compile(unit, prefix, triple, scratch));
            let threads: Vec<_> = units.map(compile).collect();
            let objects = threads
                .into_iter()
                .map(|thread| thread.join().expect("no panic"));
            objects.collect::<Result<Vec<_>, _>>()
        })?;
        let folder = Path::new(out).join(name);
        _ = fs::remove_dir_all(&folder);
        fs::create_dir_all(&folder)?;
        let mut archiver = Command::new("llvm-ar-19");
        archiver.arg(if triple.contains("apple") {
            "--format=darwin"
        } else {
            "--format=gnu"
        });
        run(archiver
            .arg("rcsD")
            .arg(folder.join("libcullis.a"))
            .args(objects));
        fs::write(folder.join("hash"), format!("{hash}\n"))?;
    }
    Ok(())
}

/// Returns the object file.
fn compile(
    unit: &Unit,
    prefix: &str,
    triple: &str,
    scratch: &Path,
) -> std::io::Result<std::path::PathBuf> {
    let [ir, portable, object] =
        ["ll", "portable.ll", "o"].map(|end| scratch.join(format!("{}.{end}", unit.name())));
    if !ir.exists() {
        let mut ispc = Command::new("ispc");
        ispc.args(unit.arguments(prefix))
            .args(["--target-os=linux", "--pic", "--werror"]);
        run(ispc.args(["--emit-llvm-text", "-o"]).arg(&ir));
    }
    fs::write(
        &portable,
        make_portable(&fs::read_to_string(ir)?, triple.contains("windows")),
    )?;
    // The least CPU that has what `detect` in `src/simd/` asks for.
    let cpu = match unit.isa {
        "sse4" => "nehalem",
        "avx2" => "haswell",
        "avx512" => "skylake-avx512",
        _ => "generic",
    };
    let mut llc = Command::new("llc-19");
    // ISPC leaves it to the code generator to fuse `a * b + c`.
    llc.args([
        "-O3",
        "-filetype=obj",
        "-relocation-model=pic",
        "-fp-contract=fast",
    ]);
    llc.args([format!("-mtriple={triple}"), format!("-mcpu={cpu}")]);
    // Android, and every Apple system, keeps this register for itself.
    llc.args((unit.arch == "aarch64").then_some("-mattr=+neon,+reserve-x18"));
    run(llc.arg(portable).arg("-o").arg(&object));
    Ok(object)
}

/// The IR without its system and its CPU, which on AArch64 has optional features. Each function gains
/// what the systems' ABIs ask for and ISPC leaves out: unwind tables, and probes of a large frame.
fn make_portable(ir: &str, windows: bool) -> String {
    let mut portable = String::new();
    for line in ir.lines().filter(|line| !line.starts_with("target ")) {
        if let Some(attributes) = line
            .strip_prefix("attributes ")
            .and_then(|rest| rest.strip_suffix('}'))
        {
            let kept = attributes
                .split(' ')
                .filter(|word| !word.starts_with("\"target-"));
            let probe = if windows {
                "cullis_stack_probe"
            } else {
                "inline-asm"
            };
            portable += &format!(
                "attributes {} uwtable \"probe-stack\"=\"{probe}\" }}\n",
                kept.collect::<Vec<_>>().join(" ")
            );
        } else {
            portable += &format!("{line}\n");
        }
    }
    portable + if windows { STACK_PROBE } else { "" }
}

fn run(command: &mut Command) {
    if !command.status().is_ok_and(|status| status.success()) {
        fail(&format!("{command:?} failed"));
    }
}

fn fail(message: &str) -> ! {
    eprintln!("error: {message}");
    std::process::exit(1)
}
