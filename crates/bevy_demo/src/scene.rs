//! The generated building or a glTF file, as Bevy entities.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use bevy::asset::{AssetPath, RecursiveDependencyLoadState, RenderAssetUsages};
use bevy::gltf::GltfLoaderSettings;
use bevy::mesh::{Indices, PrimitiveTopology};
use bevy::prelude::*;
use cullis_scenes::Loaded;

/// A scene, and the cameras that stand in it.
pub struct Scene {
    loaded: Loaded,
    file: Option<PathBuf>,
}

fn transform(matrix: cullis::glam::Mat4) -> Transform {
    Transform::from_matrix(Mat4::from_cols_array(&matrix.to_cols_array()))
}

/// A sun that casts shadows, with Bevy's usual four cascades.
#[must_use]
pub fn sun() -> impl Bundle {
    let light = DirectionalLight {
        shadow_maps_enabled: true,
        ..default()
    };
    (
        light,
        Transform::default().looking_to(Vec3::new(-0.4, -0.8, -0.45), Vec3::Y),
    )
}

impl Scene {
    /// A glTF file, or with none the building.
    ///
    /// # Errors
    ///
    /// One line that names what is wrong with the file.
    pub fn open(file: Option<&Path>) -> Result<Self> {
        let Some(file) = file else {
            return Ok(Self {
                loaded: cullis_scenes::building(),
                file: None,
            });
        };
        Ok(Self {
            loaded: cullis_scenes::gltf::open(file, None)?,
            file: Some(std::path::absolute(file)?),
        })
    }

    /// A short label.
    #[must_use]
    pub fn name(&self) -> &str {
        &self.loaded.scene.name
    }

    /// Where its cameras stand. If it has none, there is one that frames it.
    #[must_use]
    pub fn cameras(&self) -> Vec<Transform> {
        let framing = self
            .loaded
            .cameras
            .is_empty()
            .then_some(&self.loaded.scene.camera);
        self.loaded
            .cameras
            .values()
            .chain(framing)
            .map(|camera| transform(camera.view.inverse()))
            .collect()
    }

    /// Spawns it. A file goes through Bevy's own loader, and arrives some frames later.
    pub fn spawn(&self, world: &mut World) {
        if let Some(file) = &self.file {
            let loader = world.resource::<AssetServer>().load_builder();
            let gltf = loader
                .with_settings(|settings: &mut GltfLoaderSettings| settings.load_cameras = false)
                .load(AssetPath::from_path_buf(file.clone()));
            world.insert_resource(Loading(gltf));
            return;
        }
        let Loaded { meshes, scene, .. } = &self.loaded;
        let parts = Vec::from_iter(meshes.all.iter().zip(0_u8..).map(|(part, i)| {
            let positions =
                Vec::from_iter(part.positions.iter().map(|position| position.to_array()));
            let mesh = Mesh::new(
                PrimitiveTopology::TriangleList,
                RenderAssetUsages::RENDER_WORLD,
            )
            .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, positions)
            .with_inserted_indices(Indices::U32(part.indices.clone()))
            .with_duplicated_vertices()
            .with_computed_flat_normals();
            let colour = Color::hsla(
                40.0 * f32::from(i / 4 * i),
                0.3,
                0.7,
                if part.opaque { 1.0 } else { 0.2 },
            );
            (
                Mesh3d(world.add_asset(mesh)),
                MeshMaterial3d::<StandardMaterial>(world.add_asset(colour)),
            )
        }));
        let objects = meshes.of_object.iter().zip(&scene.transforms);
        world.spawn_batch(
            objects
                .filter_map(|(part, &at)| Some((parts[(*part)? as usize].clone(), transform(at)))),
        );
    }

    /// Call it each frame. It returns whether all has been loaded.
    ///
    /// # Errors
    ///
    /// If Bevy cannot load the file.
    pub fn poll(world: &mut World) -> Result<bool> {
        let Some(Loading(gltf)) = world.get_resource() else {
            return Ok(true);
        };
        match world
            .resource::<AssetServer>()
            .recursive_dependency_load_state(gltf)
        {
            RecursiveDependencyLoadState::Failed(error) => bail!("{error}"),
            RecursiveDependencyLoadState::Loaded => {
                let gltf = world.resource::<Assets<Gltf>>().get(gltf);
                let scene =
                    gltf.and_then(|gltf| gltf.default_scene.as_ref().or(gltf.scenes.first()));
                let Some(scene) = scene.cloned() else {
                    bail!("the file has no scene");
                };
                world.spawn(WorldAssetRoot(scene));
                world.remove_resource::<Loading>();
            }
            _ => {}
        }
        Ok(false)
    }
}

#[derive(Resource)]
struct Loading(Handle<Gltf>);
