//! Choosing a back end. CI also runs this module as older CPUs.

use crate::support::backends::{NAMES, required};
use crate::support::{assert_mentions, cube, cull, frustum, square_projection};
use cullis::{Aabbs, Backend, Culler, Precision};

fn available() -> Vec<String> {
    Backend::available()
        .map(|backend| backend.to_string())
        .collect()
}

#[test]
fn every_available_back_end_has_tests_and_is_one_that_the_cpu_has() {
    let mut available = available();
    assert!(available.iter().any(|name| name == "scalar"));
    assert!(
        available.iter().all(|name| NAMES.contains(&name.as_str())),
        "{available:?}"
    );
    if let Some(mut required) = required() {
        required.sort();
        available.sort();
        assert_eq!(available, required);
    }
}

#[test]
fn the_default_is_exact_and_uses_vectors() {
    let culler = Culler::new();
    assert_eq!(culler.precision(), Precision::Exact);
    assert!(Backend::available().any(|backend| backend == culler.backend()));
    assert_eq!(culler.backend() == Backend::Scalar, available().len() == 1);
    assert_eq!(
        matches!(culler.backend(), Backend::Neon | Backend::IspcNeon),
        cfg!(target_arch = "aarch64")
    );
    let boxes: Aabbs = [-10.0, 10.0]
        .map(|z| cube([0.0, 0.0, z], 1.0))
        .into_iter()
        .collect();
    assert_eq!(
        cull(culler, &frustum(square_projection()), &boxes).as_words(),
        [0b01]
    );
}

#[test]
fn forcing_a_back_end_works_or_lists_those_that_do() {
    let available = available();
    for name in NAMES {
        let backend: Backend = name.parse().unwrap();
        assert_eq!(backend.to_string(), *name);
        let forced = Culler::new()
            .with_precision(Precision::Planes)
            .with_backend(backend);
        assert_eq!(forced.is_ok(), available.iter().any(|other| other == name));
        match forced {
            Ok(culler) => {
                assert_eq!(
                    (culler.backend(), culler.precision()),
                    (backend, Precision::Planes)
                );
                assert_eq!(culler.with_precision(Precision::Exact).backend(), backend);
            }
            Err(error) => assert_mentions(error, &[name, &available.join(", ")]),
        }
    }
}

#[test]
fn an_unknown_name_is_an_error_that_lists_the_choices() {
    assert_mentions("mmx".parse::<Backend>().unwrap_err(), &["mmx", "scalar"]);
    assert!("".parse::<Backend>().is_err());
}

#[test]
fn values_can_be_shared_between_threads() {
    fn copied<T: Copy + Send + Sync>() {}
    fn shared<T: Clone + Send + Sync + std::fmt::Debug>() {}
    fn reported<T: std::error::Error + Send + Sync + 'static>() {}
    copied::<(
        Culler,
        Backend,
        Precision,
        cullis::AabbColumns,
        cullis::Transformed,
    )>();
    shared::<(
        cullis::Frustum,
        Aabbs,
        cullis::Spheres,
        cullis::Bvh,
        cullis::Visibility,
        cullis::Classification,
    )>();
    reported::<cullis::Error>();
}
