//! Every frame of each act, pixel for pixel: stock Bevy, the plugin alone, and the plugin with `CullHidden`.
//!
//! Compiling Bevy's shaders takes most of the time, so one app of each kind plays all the acts in turn.
//! `ACT=name` plays only those whose names contain it.

mod cameras;
mod materials;
mod meshes;
mod resting;
mod shadows;
mod stage;

use cullis_bevy_demo::Culling;
use stage::{Frame, Setup, Stage};

/// What an act must show, so that it cannot pass by drawing nothing or culling nothing.
#[derive(Clone, Copy, Debug)]
enum Outcome {
    /// In some frame the prop is in the picture, though a careless culler would have hidden it.
    Shows,
    /// In the last frame, the component has dropped meshes.
    FewerMeshes,
    /// In the last frame, it has dropped casters.
    FewerCasters,
    /// It has dropped meshes, and no caster.
    AllCasters,
    /// It has dropped meshes, then kept all for a while, and in the last frame drops some again.
    Rests,
}

struct Act(&'static str, fn(&mut Stage), &'static [Outcome]);

macro_rules! acts {
    ($($act:ident: $($outcome:ident),+;)+) => {
        pub const ACTS: &[crate::Act] = &[$(crate::Act(stringify!($act), $act, &[$(crate::Outcome::$outcome),+])),+];
    };
}
use acts;

fn faults_of(Act(name, _, outcomes): &Act, [stock, plugin, hidden]: [&[Frame]; 3]) -> Vec<String> {
    let mut faults = Vec::new();
    for (who, frames) in [("the plugin", plugin), ("the component", hidden)] {
        assert_eq!(frames.len(), stock.len());
        for (index, (ours, theirs)) in frames.iter().zip(stock).enumerate() {
            let differing = ours
                .pixels
                .iter()
                .zip(&theirs.pixels)
                .filter(|(a, b)| a != b)
                .count();
            if differing > 0 {
                faults.push(format!(
                    "{name}: {who} changes {differing} pixels in frame {index}"
                ));
            }
        }
    }
    let [all, kept] = [plugin, hidden].map(|frames| frames.last().expect("a frame").lists);
    println!("{name}: {} frames; {kept:?} of {all:?}", stock.len());
    for outcome in *outcomes {
        let holds = match outcome {
            Outcome::Shows => stock.iter().any(Frame::shows_the_prop),
            Outcome::FewerMeshes => kept.meshes < all.meshes,
            Outcome::FewerCasters => 0 < kept.casters && kept.casters < all.casters,
            Outcome::AllCasters => kept.meshes < all.meshes && kept.casters == all.casters,
            Outcome::Rests => {
                let mut drops = Vec::from_iter(
                    plugin
                        .iter()
                        .zip(hidden)
                        .map(|(all, kept)| kept.lists != all.lists),
                );
                drops.dedup();
                drops.ends_with(&[true, false, true])
            }
        };
        if !holds {
            faults.push(format!("{name}: not {outcome:?}"));
        }
    }
    faults
}

#[test]
#[ignore = "needs a GPU adapter; lavapipe will do"]
fn no_pixel_changes() {
    compare(
        &[meshes::ACTS, materials::ACTS, cameras::ACTS, shadows::ACTS],
        Setup::Eager,
    );
}

/// Bevy then extracts meshes by other code.
#[test]
#[ignore = "needs a GPU adapter; lavapipe will do"]
fn no_pixel_changes_without_gpu_preprocessing() {
    compare(
        &[meshes::ACTS, &shadows::ACTS[..1]],
        Setup::EagerWithoutGpuPreprocessing,
    );
}

#[test]
#[ignore = "needs a GPU adapter; lavapipe will do"]
fn no_pixel_changes_at_the_defaults() {
    compare(
        &[
            meshes::ACTS,
            materials::ACTS,
            cameras::ACTS,
            shadows::ACTS,
            resting::ACTS,
        ],
        Setup::Defaults,
    );
}

fn compare(all: &[&[Act]], setup: Setup) {
    let wanted = std::env::var("ACT").unwrap_or_default();
    let acts = Vec::from_iter(
        all.iter()
            .copied()
            .flatten()
            .filter(|act| act.0.contains(&wanted)),
    );
    let play = |culling| {
        let mut stage = Stage::new(culling, setup);
        Vec::from_iter(acts.iter().map(|act| stage.perform(act.1)))
    };
    // The defaults change nothing for the plugin alone, so Bevy's frames stand for it there.
    let plays = std::thread::scope(|scope| {
        let start = |culling| {
            let plays = culling != Culling::Plugin || setup != Setup::Defaults;
            plays.then(|| scope.spawn(move || play(culling)))
        };
        Culling::ALL
            .map(start)
            .map(|thread| Some(thread?.join().unwrap()))
    });
    let plays = plays
        .each_ref()
        .map(|play| play.as_ref().or(plays[0].as_ref()).unwrap());
    let faults = acts.iter().enumerate();
    let faults = faults.flat_map(|(i, act)| faults_of(act, plays.map(|play| &play[i][..])));
    let faults = Vec::from_iter(faults);
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
