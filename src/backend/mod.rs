//! The kernels of each back end, and the choice of the fastest.

#[cfg(ispc)]
pub(crate) mod ispc;

use std::sync::OnceLock;

use crate::kernel::Intrinsics;
use crate::kernel::raster::Raster;
use crate::kernel::stages::Stages;
use crate::simd::{self, Backend};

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
        static DETECTED: OnceLock<[Option<Kernels>; Backend::COUNT]> = OnceLock::new();
        let detect = || {
            let mut all = [None; Self::COUNT];
            Self::available().for_each(|backend| all[backend as usize] = backend.detect());
            all
        };
        DETECTED.get_or_init(detect)[self as usize]
    }

    /// A tile has eight lanes, so AVX-512 draws with the AVX2 rasteriser. It measures with AVX2 too.
    fn detect(self) -> Option<Kernels> {
        #[cfg(ispc)]
        use ispc::Ispc;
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
            Self::IspcSse4 => both(Ispc(Sse4::detect()?)),
            #[cfg(all(ispc, target_arch = "x86_64"))]
            Self::IspcAvx2 => both(Ispc(Avx2::detect()?)),
            #[cfg(all(ispc, target_arch = "x86_64"))]
            Self::IspcAvx512 => forever(Ispc(Avx512::detect()?), Ispc(Avx2::detect()?)),
            #[cfg(all(ispc, target_arch = "aarch64"))]
            Self::IspcNeon => both(Ispc(Neon::detect()?)),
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
