//! Makes one test function into a named test for each back end.

use cullis::{Backend, Culler};
use std::io::Write;
use std::sync::Mutex;

/// Calls `$then!` with each back end's test name, its own name and its architecture.
macro_rules! with_backends {
    ($then:ident $($argument:ident)?) => {
        $then! {
            $($argument)?
            [scalar "scalar" all()]
            [sse4 "sse4" target_arch = "x86_64"]
            [avx2 "avx2" target_arch = "x86_64"]
            [avx512 "avx512" target_arch = "x86_64"]
            [ispc_sse4 "ispc-sse4" target_arch = "x86_64"]
            [ispc_avx2 "ispc-avx2" target_arch = "x86_64"]
            [ispc_avx512 "ispc-avx512" target_arch = "x86_64"]
            [neon "neon" target_arch = "aarch64"]
            [ispc_neon "ispc-neon" target_arch = "aarch64"]
            [simd128 "simd128" target_arch = "wasm32"]
        }
    };
}

macro_rules! named_tests {
    ($test:ident $([$id:ident $name:literal $architecture:meta])+) => {
        mod $test {$(
            #[test]
            #[cfg_attr(not($architecture), ignore = "for another architecture")]
            fn $id() {
                $crate::support::backends::run($name, super::$test);
            }
        )+}
    };
}

/// Runs each `fn(Culler)` as `name::scalar`, `name::avx2` and so on.
macro_rules! on_each_backend {
    ($($test:ident),+ $(,)?) => { $(with_backends!(named_tests $test);)+ };
}

macro_rules! names {
    ($([$id:ident $name:literal $architecture:meta])+) => { &[$($name),+] };
}

pub const NAMES: &[&str] = with_backends!(names);

/// The back ends that `CULLIS_BACKENDS` says must run here.
pub fn required() -> Option<Vec<String>> {
    let names = std::env::var("CULLIS_BACKENDS").ok()?;
    Some(names.split_whitespace().map(String::from).collect())
}

pub fn run(name: &'static str, test: fn(Culler)) {
    static SKIPPED: Mutex<Vec<&str>> = Mutex::new(Vec::new());
    let backend: Backend = name.parse().unwrap();
    match Culler::new().with_backend(backend) {
        Ok(culler) => test(culler),
        Err(error) => {
            let required = required().unwrap_or_default();
            assert!(
                !required.iter().any(|r| r == name),
                "{name} must be tested here, but {error}"
            );
            let mut skipped = SKIPPED.lock().unwrap();
            if !skipped.contains(&name) {
                skipped.push(name);
                // `eprintln!` would be captured, and a test that passes shows nothing.
                _ = writeln!(std::io::stderr(), "NOT TESTED: {error}");
            }
        }
    }
}
