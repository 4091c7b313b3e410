//! The back ends, and which of them this CPU and build can run.

use core::fmt;
use std::sync::OnceLock;

use crate::kernel::Intrinsics;
use crate::kernel::raster::Raster;
use crate::kernel::stages::Stages;
use crate::simd;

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

/// What `Culler::new` chooses from, fastest first.
const FASTEST: [Backend; 6] = [
    Backend::Avx512,
    Backend::Avx2,
    Backend::Sse4,
    Backend::Neon,
    Backend::Simd128,
    Backend::Scalar,
];

/// Before those, where the crate is built without optimisation. The archives are always optimised.
const FASTEST_UNOPTIMISED: [Backend; 3] = [Backend::IspcAvx2, Backend::IspcSse4, Backend::IspcNeon];

type Kernels = (&'static dyn Stages, &'static dyn Raster);

impl Backend {
    /// The back ends that this CPU and this build can run.
    pub fn available() -> impl Iterator<Item = Self> {
        NAMES
            .into_iter()
            .map(|(backend, _)| backend)
            .filter(|backend| backend.kernels().is_some())
    }

    pub(crate) fn named(name: &str) -> Option<Self> {
        NAMES
            .into_iter()
            .find(|(_, known)| *known == name)
            .map(|(backend, _)| backend)
    }

    pub(crate) fn fastest() -> (Self, Kernels) {
        let first = if cfg!(optimised) {
            &[]
        } else {
            &FASTEST_UNOPTIMISED[..]
        };
        let mut available = first
            .iter()
            .copied()
            .chain(FASTEST)
            .filter_map(|backend| Some((backend, backend.kernels()?)));
        available
            .next()
            .expect("the scalar back end runs everywhere")
    }

    pub(crate) fn kernels(self) -> Option<Kernels> {
        static DETECTED: OnceLock<[Option<Kernels>; NAMES.len()]> = OnceLock::new();
        DETECTED.get_or_init(|| NAMES.map(|(backend, _)| backend.detect()))[self as usize]
    }

    /// A tile has eight lanes, so AVX-512 draws with the AVX2 rasteriser. It measures with AVX2 too.
    fn detect(self) -> Option<Kernels> {
        #[cfg(ispc)]
        use crate::ispc::Ispc;
        #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
        use simd::neon::Neon;
        #[cfg(target_arch = "x86_64")]
        use simd::{avx2::Avx2, avx512::Avx512, sse4::Sse4};
        match self {
            Self::Scalar => both(Intrinsics(simd::scalar::Scalar)),
            #[cfg(target_arch = "x86_64")]
            Self::Sse4 => both(Intrinsics(Sse4::detect()?)),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => both(Intrinsics(Avx2::detect()?)),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => forever(Intrinsics(Avx512::detect()?), Intrinsics(Avx2::detect()?)),
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            Self::Neon => both(Intrinsics(Neon::detect()?)),
            #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
            Self::Simd128 => both(Intrinsics(simd::simd128::Simd128)),
            #[cfg(all(ispc, target_arch = "x86_64"))]
            Self::IspcSse4 => both(Ispc::<Sse4>::new(Sse4::detect()?)),
            #[cfg(all(ispc, target_arch = "x86_64"))]
            Self::IspcAvx2 => both(Ispc::<Avx2>::new(Avx2::detect()?)),
            #[cfg(all(ispc, target_arch = "x86_64"))]
            Self::IspcAvx512 => forever(
                Ispc::<Avx512>::new(Avx512::detect()?),
                Ispc::<Avx2>::new(Avx2::detect()?),
            ),
            #[cfg(all(ispc, target_arch = "aarch64"))]
            Self::IspcNeon => both(Ispc::<Neon>::new(Neon::detect()?)),
            _ => None,
        }
    }
}

fn both(kernels: impl Stages + Raster + Copy + 'static) -> Option<Kernels> {
    forever(kernels, kernels)
}

/// A back end is a zero-sized token, so this neither allocates nor leaks.
fn forever<S: Stages + 'static, R: Raster + 'static>(stages: S, raster: R) -> Option<Kernels> {
    const { assert!(size_of::<(S, R)>() == 0) };
    Some((Box::leak(Box::new(stages)), Box::leak(Box::new(raster))))
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(NAMES[*self as usize].1)
    }
}
