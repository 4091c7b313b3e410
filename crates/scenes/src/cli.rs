//! The command-line options that choose a scene, a camera and a culler.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use cullis::glam::Vec3;
use cullis::{Backend, Culler, Precision};

use crate::size::Size;
use crate::{Camera, Loaded, Meshes, Scene, building, gltf, grid, mixed, town};

/// Which objects to cull, and from where.
#[derive(Clone, Debug, clap::Args)]
pub struct SceneArgs {
    /// A .gltf or .glb file [default: the 10,000-object grid]
    file: Option<PathBuf>,
    /// Use the grid with its boxes turned, stretched and shuffled
    #[arg(long, conflicts_with = "file")]
    mixed: bool,
    /// Use a small town of buildings on large ground tiles
    #[arg(long, conflicts_with_all = ["file", "mixed"])]
    town: bool,
    /// Use an office building with triangles
    #[arg(long, conflicts_with_all = ["file", "mixed", "town"])]
    building: bool,
    /// Also drop what other objects hide [default scene: the building]
    #[arg(long)]
    pub occlusion: bool,
    /// The index of a scene in the file [default: the file's own choice]
    #[arg(long, value_name = "N", requires = "file")]
    scene: Option<usize>,
    /// The index of a camera in the file [default: the first, or else one that frames the scene]
    #[arg(long, value_name = "N")]
    camera: Option<usize>,
    /// Move the camera here
    #[arg(long, value_name = "X,Y,Z", value_parser = point, allow_hyphen_values = true)]
    eye: Option<Vec3>,
    /// Turn the camera toward this point [default with --eye: the middle of the scene]
    #[arg(long, value_name = "X,Y,Z", value_parser = point, allow_hyphen_values = true)]
    target: Option<Vec3>,
    /// Repeat the scene N × N times along X and Z
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    tile: Option<u16>,
}

impl SceneArgs {
    /// The scene that the options ask for, with their camera as its own. A file's triangles are read
    /// for occlusion, or if they are `wanted`.
    ///
    /// # Errors
    ///
    /// One line that names what is wrong with the file or the options.
    pub fn load(&self, wanted: bool) -> Result<Loaded> {
        let boxes = |scene: Scene| Loaded {
            meshes: Meshes::of_boxes(if self.occlusion { &scene.boxes } else { &[] }),
            ..scene.into()
        };
        let mut loaded = match &self.file {
            Some(path) => gltf::Choice {
                scene: self.scene,
                camera: self.camera,
                meshes: wanted || self.occlusion,
            }
            .open(path)?,
            None if self.mixed => boxes(mixed()),
            None if self.town => boxes(town()),
            None if self.building || self.occlusion => building(),
            None => boxes(grid()),
        };
        loaded.scene.camera = self.camera(&loaded)?;
        if let Some(n) = self.tile.map(usize::from) {
            let objects = loaded.rest_boxes.len().max(1).saturating_mul(n * n);
            let size = Size {
                objects,
                ..Size::default()
            };
            size.check_memory()
                .with_context(|| format!("--tile {n} makes {objects} objects"))?;
            loaded = loaded.tiled(n);
        }
        Ok(loaded)
    }

    /// Where the camera of `loaded` came from, in words.
    #[must_use]
    pub fn describe_camera(&self, loaded: &Loaded) -> String {
        let moved = self.eye.or(self.target).is_some();
        match self.camera.or(loaded.cameras.keys().next().copied()) {
            Some(index) if moved => format!("the lens of camera {index}"),
            Some(index) => format!("camera {index}"),
            None if moved => "the default lens".into(),
            None => "a camera that frames the scene".into(),
        }
    }

    fn camera(&self, loaded: &Loaded) -> Result<Camera> {
        let camera = match self.camera {
            None => loaded.scene.camera,
            Some(index) => *loaded.cameras.get(&index).with_context(|| {
                let known: Vec<_> = loaded.cameras.keys().map(usize::to_string).collect();
                let remedy = match known.as_slice() {
                    [] => "it has none, so use --eye and --target".into(),
                    known => format!("choose from {}", known.join(", ")),
                };
                format!("the scene has no camera {index}: {remedy}")
            })?,
        };
        if self.eye.or(self.target).is_none() {
            return Ok(camera);
        }
        let eye = self.eye.unwrap_or(camera.eye());
        let target = self.target.unwrap_or_else(|| {
            let bounds = loaded.bounds();
            let middle = bounds.min.midpoint(bounds.max);
            let usable = middle.is_finite() && middle != eye;
            if usable {
                middle
            } else {
                eye + camera.forward()
            }
        });
        ensure!(
            eye != target,
            "the eye and the target are both at {eye}: move one of them"
        );
        Ok(Camera::looking_at(eye, target, camera.projection))
    }
}

/// How to cull.
#[derive(Clone, Debug, clap::Args)]
pub struct CullerArgs {
    /// The back end, such as scalar, avx2 or ispc-avx2
    #[arg(long, value_name = "NAME")]
    pub backend: Option<Backend>,
    /// The test
    #[arg(long, default_value = "exact", value_parser = ["exact", "planes"], ignore_case = true)]
    precision: String,
}

impl CullerArgs {
    /// The culler that the options ask for.
    ///
    /// # Errors
    ///
    /// If the back end cannot run here.
    pub fn culler(&self) -> Result<Culler> {
        let mut culler = Culler::new();
        if self.precision.eq_ignore_ascii_case("planes") {
            culler = culler.with_precision(Precision::Planes);
        }
        Ok(culler.with_backend(self.backend.unwrap_or(culler.backend()))?)
    }
}

/// Parses `x,y,z`.
///
/// # Errors
///
/// Unless the text is three finite numbers.
pub fn point(text: &str) -> Result<Vec3, &'static str> {
    let numbers: Result<Vec<f32>, _> = text.split(',').map(|n| n.trim().parse()).collect();
    match numbers.as_deref() {
        Ok(&[x, y, z]) if Vec3::new(x, y, z).is_finite() => Ok(Vec3::new(x, y, z)),
        _ => Err("expected three finite numbers, such as 0,1.5,-4"),
    }
}
