//! The speed goals, each as a ratio measured in one run. Prints the tables of `docs/speed.md`.
//!
//! `cargo bench --bench goals -- [SECTION…] [BACKEND] [FILE.gltf…]`

mod flat;
mod hierarchy;
mod large;
mod table;
mod work;

use std::process::ExitCode;

use cullis::Culler;
use cullis_measure::Machine;
use cullis_scenes::Scene;

/// What the command line chose.
struct Setup {
    culler: Culler,
    files: Vec<Scene>,
}

type Section = (&'static str, fn(&Setup));

const SECTIONS: [Section; 8] = [
    ("flat", flat::goals),
    ("small", flat::small_batches),
    ("backends", flat::back_ends),
    // Before `memory`: for a while after gigabytes are freed, a second thread has gained nothing.
    ("threads", large::threads),
    ("memory", large::memory),
    ("views", large::views),
    ("hierarchy", hierarchy::goals),
    ("drift", hierarchy::drift),
];

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    // `cargo test --all-targets` runs this too, without the flag.
    if !arguments.iter().any(|argument| argument == "--bench") {
        return ExitCode::SUCCESS;
    }
    match run(&arguments) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run(arguments: &[String]) -> Result<(), Box<dyn std::error::Error>> {
    let mut setup = Setup {
        culler: Culler::new(),
        files: Vec::new(),
    };
    let mut filters = Vec::new();
    for argument in arguments
        .iter()
        .filter(|argument| !argument.starts_with('-'))
    {
        if let Ok(backend) = argument.parse() {
            setup.culler = setup.culler.with_backend(backend)?;
        } else if argument.ends_with(".gltf") || argument.ends_with(".glb") {
            setup
                .files
                .push(cullis_scenes::gltf::load(argument).map_err(|error| format!("{error:#}"))?);
        } else {
            filters.push(argument.as_str());
        }
    }
    println!(
        "{}. Back end `{}`.",
        Machine::detect(),
        setup.culler.backend()
    );
    for (name, section) in SECTIONS {
        if filters.is_empty() || filters.contains(&name) {
            section(&setup);
        }
    }
    Ok(())
}
