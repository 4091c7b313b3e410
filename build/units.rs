//! What is compiled from ISPC, and how.

/// One ISPC file compiled for one instruction set.
pub struct Unit {
    pub source: &'static str,
    /// As in `cfg(target_arch)`.
    pub arch: &'static str,
    /// `sse4`, `avx2`, `avx512` or `neon`. It ends the name of every symbol.
    pub isa: &'static str,
    /// ISPC's name for it. One at a time: ISPC's own dispatcher cannot be forced to one.
    pub target: &'static str,
    pub fast_math: bool,
}

const fn unit(source: &'static str, isa: &'static str, target: &'static str) -> Unit {
    let arm = matches!(isa.as_bytes(), b"neon");
    Unit {
        source,
        arch: if arm { "aarch64" } else { "x86_64" },
        isa,
        target,
        fast_math: false,
    }
}

/// Opsenica's SAT, with his flags.
const fn classic(isa: &'static str, target: &'static str) -> Unit {
    Unit {
        fast_math: true,
        ..unit("ispc/classic/sat.ispc", isa, target)
    }
}

/// ISPC has one lane count for all types, so the 16-bit kernel is a unit of its own.
pub const UNITS: &[Unit] = &[
    unit("ispc/exports.ispc", "sse4", "sse4-i32x4"),
    unit("ispc/exports.ispc", "avx2", "avx2-i32x8"),
    unit("ispc/exports.ispc", "avx512", "avx512skx-x16"),
    unit("ispc/exports.ispc", "neon", "neon-i32x4"),
    unit("ispc/proxies.ispc", "sse4", "sse4-i16x8"),
    unit("ispc/proxies.ispc", "avx2", "avx2-i16x16"),
    unit("ispc/proxies.ispc", "avx512", "avx512skx-x32"),
    unit("ispc/proxies.ispc", "neon", "neon-i16x8"),
    classic("sse4", "sse4-i32x4"),
    classic("avx2", "avx2-i32x8"),
];

impl Unit {
    /// The name of its object file, without the extension.
    pub fn name(&self) -> String {
        let stem = self
            .source
            .trim_start_matches("ispc/")
            .trim_end_matches(".ispc");
        format!("{}_{}", stem.replace('/', "_"), self.isa)
    }

    /// What the macro `EXPORT(name)` stands for.
    pub fn export(&self, prefix: &str) -> String {
        format!("{prefix}##name##_{}", self.isa)
    }

    /// ISPC's arguments, but for the system and the output. `build/compile.rs` gives `ispc::Config`
    /// the same. Symbols will start with `prefix`.
    pub fn arguments(&self, prefix: &str) -> Vec<String> {
        // 32-bit offsets would wrap at 33 million matrices.
        let shared = [
            "-O2",
            "--addressing=64",
            "--enable-llvm-intrinsics",
            "--wno-perf",
        ];
        let own = [
            self.source.to_owned(),
            format!("--arch={}", self.arch.replace('_', "-")),
            format!("--target={}", self.target),
            format!("-DEXPORT(name)={}", self.export(prefix)),
        ];
        let flags = shared
            .into_iter()
            .chain(self.fast_math.then_some("--opt=fast-math"))
            .map(String::from);
        flags.chain(own).collect()
    }
}

/// The hash of all that the kernels are built from.
pub fn hash() -> String {
    let sources: Vec<_> = UNITS.iter().map(|unit| unit.source).collect();
    let options = UNITS
        .iter()
        .flat_map(|unit| [unit.arguments(""), vec![unit.name()]]);
    crate::sources::hash(&sources, &options.flatten().collect::<String>())
}
