//! Criterion benchmarks. Each checks its answers before it is timed.
//!
//! `cargo bench --bench culling -- FILTER` runs some of them. `CULLIS_SCENES` names glTF files to
//! add, separated as in `PATH`.

mod hierarchy;
mod operations;
mod scenes;

use std::time::Duration;

use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, Criterion, SamplingMode, Throughput};
use cullis::{Backend, Culler};
use cullis_measure::{Contender, Workload};

fn main() {
    // There are some 500 benchmarks. `--measurement-time` and `--sample-size` override these.
    let mut criterion = Criterion::default()
        .warm_up_time(Duration::from_millis(50))
        .measurement_time(Duration::from_millis(250))
        .sample_size(10)
        .nresamples(2_000)
        .configure_from_args();
    scenes::all(&mut criterion);
    operations::all(&mut criterion);
    hierarchy::all(&mut criterion);
    criterion.final_summary();
}

/// Benchmarks that each test the same number of objects.
struct Group<'a>(BenchmarkGroup<'a, WallTime>);

impl<'a> Group<'a> {
    fn new(criterion: &'a mut Criterion, name: impl Into<String>, objects: usize) -> Self {
        let mut group = criterion.benchmark_group(name);
        group.sampling_mode(SamplingMode::Flat);
        group.throughput(Throughput::Elements(objects as u64));
        Self(group)
    }

    /// Times what `prepare` returns. It is not called if the filter skips `name`.
    fn bench<F: FnMut()>(&mut self, name: impl Into<String>, prepare: impl FnOnce() -> F) {
        let (mut prepare, mut work) = (Some(prepare), None);
        self.0.bench_function(name.into(), |bencher| {
            work = work
                .take()
                .or_else(|| prepare.take().map(|prepare| prepare()));
            bencher.iter(work.as_mut().expect("it was just prepared"));
        });
    }

    /// Checks and times the contender that `enter` makes.
    fn contender<'w>(
        &mut self,
        name: impl Into<String>,
        workload: impl Fn() -> &'w Workload,
        enter: impl Fn(&'w Workload) -> Contender<'w>,
    ) {
        self.bench(name, || {
            let mut contender = enter(workload());
            workload().check(&mut contender);
            move || contender.cull_all()
        });
    }
}

fn cullers() -> impl Iterator<Item = Culler> {
    Backend::available().map(|backend| {
        Culler::new()
            .with_backend(backend)
            .expect("it is available")
    })
}
