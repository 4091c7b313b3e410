//! The ISPC libraries, and the targets that have them.

/// One ISPC file compiled for one instruction set.
pub struct Library {
    /// Names the archive and the bindings, as `cullis_<name>`.
    pub name: &'static str,
    pub source: &'static str,
    /// As in `cfg(target_arch)`.
    pub arch: &'static str,
    /// `sse4`, `avx2`, `avx512` or `neon`. It ends the name of every symbol.
    pub isa: &'static str,
    pub fast_math: bool,
    /// The cargo feature that needs it, as in `CARGO_FEATURE_<feature>`.
    pub feature: Option<&'static str>,
}

const fn kernels(arch: &'static str, isa: &'static str) -> Library {
    Library {
        name: isa,
        source: "ispc/exports.ispc",
        arch,
        isa,
        fast_math: false,
        feature: None,
    }
}

/// Opsenica's SAT, with his flags.
const fn classic(name: &'static str, isa: &'static str) -> Library {
    Library {
        name,
        source: "ispc/classic/sat.ispc",
        arch: "x86_64",
        isa,
        fast_math: true,
        feature: Some("CLASSIC"),
    }
}

pub const LIBRARIES: &[Library] = &[
    kernels("x86_64", "sse4"),
    kernels("x86_64", "avx2"),
    kernels("x86_64", "avx512"),
    kernels("aarch64", "neon"),
    classic("classic_sse4", "sse4"),
    classic("classic_avx2", "avx2"),
];
