//! What a figure was measured on.

use std::hint::black_box;
use std::time::Duration;
use std::{env, fmt, thread};

use serde::Serialize;

use crate::Race;

/// The CPU and the compilers. `Display` gives one line.
#[derive(Clone, Debug, Serialize)]
pub struct Machine {
    /// The CPU's own name for itself.
    pub cpu: String,
    /// How many threads can run at once.
    pub threads: usize,
    /// The clock in cycles a second, estimated from a chain of one-cycle instructions.
    pub hertz: f64,
    /// The versions of rustc, and of the C and ISPC compilers that built the published methods.
    pub compilers: Vec<String>,
}

impl Machine {
    /// Describes this machine. It takes a tenth of a second.
    #[must_use]
    pub fn detect() -> Self {
        Self {
            cpu: cpu_name().unwrap_or_else(|| format!("{} CPU", env::consts::ARCH)),
            threads: thread::available_parallelism().map_or(1, usize::from),
            hertz: estimate_hertz(),
            compilers: [
                vec![env!("RUSTC_VERSION").into()],
                cullis::classic::compilers(),
            ]
            .concat(),
        }
    }
}

impl fmt::Display for Machine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (cpu, threads, gigahertz) = (&self.cpu, self.threads, self.hertz / 1e9);
        write!(f, "{cpu}, {threads} threads, running at {gigahertz:.1} GHz")?;
        write!(f, "; {}; {}", env::consts::OS, self.compilers.join("; "))
    }
}

#[cfg(target_arch = "x86_64")]
fn cpu_name() -> Option<String> {
    let cpuid = raw_cpuid::CpuId::new();
    let (brand, info) = (
        cpuid.get_processor_brand_string()?,
        cpuid.get_feature_info()?,
    );
    // A virtual machine's brand often hides the generation, which the model number gives away.
    let (brand, family, model) = (brand.as_str().trim(), info.family_id(), info.model_id());
    Some(format!("{brand} (family {family}, model {model})"))
}

#[cfg(not(target_arch = "x86_64"))]
fn cpu_name() -> Option<String> {
    let info = std::fs::read_to_string("/proc/cpuinfo").ok()?;
    let line = info.lines().find(|line| line.starts_with("model name"))?;
    Some(line.split_once(':')?.1.trim().into())
}

/// An add and a rotation take a cycle each on current CPUs, and each waits for the one before.
/// Unlike the time-stamp counter, this follows turbo, and it needs no access to counters.
fn estimate_hertz() -> f64 {
    const STEPS: u32 = 100_000;
    let chain = || {
        let step = black_box(0x9e37_79b9_u64);
        black_box((0..STEPS).fold(step, |x, _| x.wrapping_add(step).rotate_left(5)));
    };
    let timings = Race::new().add("", chain).run(Duration::from_millis(100));
    f64::from(2 * STEPS) / timings[0].low
}
