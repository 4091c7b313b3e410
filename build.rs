//! Links the ISPC kernels, in the two ways that the `ispc` family of crates offers.
//!
//! By default `ispc_rt` links a prebuilt archive (`build/prebuilt.rs`), so users need only cargo.
//! Under feature `compile-ispc`, `ispc::Config` compiles the sources (`build/compile.rs`).

#[cfg(feature = "classic")]
#[path = "build/classic.rs"]
mod classic;
#[cfg(feature = "compile-ispc")]
#[path = "build/compile.rs"]
mod compile;
#[cfg(not(feature = "compile-ispc"))]
#[path = "build/prebuilt.rs"]
mod prebuilt;
#[path = "build/sources.rs"]
mod sources;
#[path = "build/units.rs"]
mod units;

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(ispc, ispc_bindings, classic_c, optimised)");
    // Without optimisation, forced inlining only costs time and stack, and ISPC is far the faster.
    if variable("OPT_LEVEL") != "0" {
        println!("cargo::rustc-cfg=optimised");
    }
    #[cfg(feature = "classic")]
    classic::compile();

    println!("cargo::rerun-if-env-changed=CULLIS_NO_ISPC");
    if env::var_os("CULLIS_NO_ISPC").is_some_and(|value| !value.is_empty() && value != "0") {
        return;
    }

    // Judged by the target. `cfg!` would tell of the host here.
    let arch = variable("CARGO_CFG_TARGET_ARCH");
    let suits = units::UNITS.iter().any(|unit| unit.arch == arch)
        && variable("CARGO_CFG_TARGET_POINTER_WIDTH") == "64"
        && variable("CARGO_CFG_TARGET_ENDIAN") == "little";
    let hash = units::hash();
    let prefix = sources::symbol_prefix(&hash);
    #[cfg(feature = "compile-ispc")]
    let linked = suits && compile::link(&arch, &prefix);
    #[cfg(not(feature = "compile-ispc"))]
    let linked = suits && prebuilt::link(&arch, &hash, &prefix);
    if linked {
        println!("cargo::rustc-cfg=ispc");
        println!("cargo::rustc-env=ISPC_PREFIX={prefix}");
    }
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_else(|_| fail(&format!("cargo did not set {name}")))
}

fn fail(message: &str) -> ! {
    eprintln!("error: {message}");
    std::process::exit(1)
}
