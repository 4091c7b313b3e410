//! The names of the back ends, and which of them this CPU and build can run.

use core::fmt;

/// An implementation of the kernels: an instruction set, in intrinsics or in ISPC.
///
/// `Display` and `FromStr` use the names given here.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Backend {
    /// `scalar`: plain Rust, everywhere.
    Scalar,
    /// `sse4`: x86-64 with SSE4.2.
    Sse4,
    /// `avx2`: x86-64 with AVX2 and FMA.
    Avx2,
    /// `avx512`: x86-64 with AVX-512 F, CD, DQ, BW and VL.
    Avx512,
    /// `neon`: AArch64.
    Neon,
    /// `simd128`: WebAssembly, built with `-C target-feature=+simd128`.
    Simd128,
    /// `ispc-sse4`.
    IspcSse4,
    /// `ispc-avx2`.
    IspcAvx2,
    /// `ispc-avx512`.
    IspcAvx512,
    /// `ispc-neon`.
    IspcNeon,
}

/// In the order of the enum.
const NAMES: [(Backend, &str); 10] = [
    (Backend::Scalar, "scalar"),
    (Backend::Sse4, "sse4"),
    (Backend::Avx2, "avx2"),
    (Backend::Avx512, "avx512"),
    (Backend::Neon, "neon"),
    (Backend::Simd128, "simd128"),
    (Backend::IspcSse4, "ispc-sse4"),
    (Backend::IspcAvx2, "ispc-avx2"),
    (Backend::IspcAvx512, "ispc-avx512"),
    (Backend::IspcNeon, "ispc-neon"),
];

impl Backend {
    pub(crate) const COUNT: usize = NAMES.len();

    /// The back ends that this CPU and this build can run.
    pub fn available() -> impl Iterator<Item = Self> {
        NAMES
            .into_iter()
            .map(|(backend, _)| backend)
            .filter(|backend| backend.runs_here())
    }

    pub(crate) fn named(name: &str) -> Option<Self> {
        NAMES
            .into_iter()
            .find(|(_, known)| *known == name)
            .map(|(backend, _)| backend)
    }

    fn runs_here(self) -> bool {
        #[cfg(target_arch = "x86_64")]
        use super::{avx2::Avx2, avx512::Avx512, sse4::Sse4};
        let in_ispc = matches!(
            self,
            Self::IspcSse4 | Self::IspcAvx2 | Self::IspcAvx512 | Self::IspcNeon
        );
        let cpu_has_it = match self {
            Self::Scalar => true,
            #[cfg(target_arch = "x86_64")]
            Self::Sse4 | Self::IspcSse4 => Sse4::detect().is_some(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 | Self::IspcAvx2 => Avx2::detect().is_some(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 | Self::IspcAvx512 => Avx512::detect().and(Avx2::detect()).is_some(),
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            Self::Neon | Self::IspcNeon => super::neon::Neon::detect().is_some(),
            Self::Simd128 => cfg!(all(target_arch = "wasm32", target_feature = "simd128")),
            _ => false,
        };
        cpu_has_it && (cfg!(ispc) || !in_ispc)
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(NAMES[*self as usize].1)
    }
}
