//! A view that does not pay is given up, and taken up again.

use bevy::prelude::*;

use crate::stage::{LEARN, Stage};

crate::acts! {
    a_crowd_in_the_open: Rests;
}

/// The wall hides one prop, with 200 specks in front. Then the specks go.
fn a_crowd_in_the_open(stage: &mut Stage) {
    stage.wall();
    stage.prop();
    let mesh = Mesh3d(stage.world().add_asset(Cuboid::from_length(0.1)));
    let material = MeshMaterial3d::<StandardMaterial>(stage.world().add_asset(Color::BLACK));
    let place = |i: u8| {
        Transform::from_xyz(
            f32::from(i % 20) / 5.0 - 2.0,
            f32::from(i / 20) / 5.0 - 1.0,
            1.0,
        )
    };
    let specks =
        Vec::from_iter((0..200).map(|i| stage.spawn((mesh.clone(), material.clone(), place(i)))));
    for frame in 0..2 * LEARN {
        stage.insert(
            stage.camera,
            Transform::from_xyz(0.01 * frame as f32, 0.0, 8.0),
        );
        stage.play(1);
    }
    specks
        .into_iter()
        .for_each(|speck| _ = stage.world().despawn(speck));
    stage.play(32);
}
