//! Objects of any layout behind one type, so that a test is written once for all of them.

use cullis::glam::Mat4;
use cullis::{Aabb, Aabbs, Bvh, Culler, Frustum, Objects, Sphere, Spheres, Visibility};
use cullis_oracle::generate::odd;
use cullis_oracle::{Ruling, View, Volume};
use fastrand::Rng;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Layout {
    WorldBoxes,
    ModelBoxes,
    WorldSpheres,
    ModelSpheres,
    /// World-space boxes in a `Bvh`.
    Tree,
    /// Model-space boxes in `Objects`.
    Objects,
}

impl Layout {
    pub const ALL: [Self; 6] = [
        Self::WorldBoxes,
        Self::ModelBoxes,
        Self::WorldSpheres,
        Self::ModelSpheres,
        Self::Tree,
        Self::Objects,
    ];

    pub fn has_transforms(self) -> bool {
        matches!(self, Self::ModelBoxes | Self::ModelSpheres | Self::Objects)
    }

    pub fn is_round(self) -> bool {
        matches!(self, Self::WorldSpheres | Self::ModelSpheres)
    }
}

/// In a layout without transforms, the transform is the identity.
#[derive(Clone, Copy, Debug)]
pub enum Object {
    Box(Aabb, Mat4),
    Sphere(Sphere, Mat4),
}

impl Object {
    pub fn hard(rng: &mut Rng, view: &View, layout: Layout) -> Self {
        match (layout.is_round(), layout.has_transforms()) {
            (false, false) => Self::Box(view.world_box(rng), Mat4::IDENTITY),
            (true, false) => Self::Sphere(view.world_sphere(rng), Mat4::IDENTITY),
            (false, true) => {
                let (aabb, transform) = view.model_box(rng);
                Self::Box(aabb, transform)
            }
            (true, true) => {
                let (sphere, transform) = view.model_sphere(rng);
                Self::Sphere(sphere, transform)
            }
        }
    }

    /// With an odd shape, an odd transform or both.
    pub fn spoiled(mut self, rng: &mut Rng, layout: Layout) -> Self {
        let part = if layout.has_transforms() {
            rng.u8(..3)
        } else {
            0
        };
        if part != 1 {
            match &mut self {
                Self::Box(aabb, _) => *aabb = odd::aabb(rng, *aabb),
                Self::Sphere(sphere, _) => *sphere = odd::sphere(rng, *sphere),
            }
        }
        if part != 0 {
            let (Self::Box(_, transform) | Self::Sphere(_, transform)) = &mut self;
            *transform = odd::transform(rng, *transform);
        }
        self
    }

    pub fn transform(&self) -> Mat4 {
        let (Self::Box(_, transform) | Self::Sphere(_, transform)) = self;
        *transform
    }

    pub fn judge(&self, volume: &Volume) -> Ruling {
        match self {
            Self::Box(aabb, transform) => volume.judge_box(aabb, transform),
            Self::Sphere(sphere, transform) => volume.judge_sphere(sphere, transform),
        }
    }
}

/// Objects as the library stores them.
pub struct Stored {
    pub layout: Layout,
    pub boxes: Aabbs,
    pub spheres: Spheres,
    pub tree: Bvh,
    pub objects: Objects,
    pub transforms: Vec<Mat4>,
}

/// Evaluates `$body` with `$bounds` bound to whichever `Bounds` type suits the layout.
macro_rules! with_bounds {
    ($stored:expr, |$bounds:ident| $body:expr) => {{
        use $crate::support::objects::{Layout, Stored};
        let Stored { layout, boxes, spheres, tree, objects, transforms } = $stored;
        match layout {
            Layout::WorldBoxes => with_bounds!(@ $bounds, boxes, $body),
            Layout::ModelBoxes => with_bounds!(@ $bounds, boxes.with_transforms(transforms), $body),
            Layout::Tree => with_bounds!(@ $bounds, tree, $body),
            Layout::Objects => with_bounds!(@ $bounds, objects, $body),
            Layout::WorldSpheres => with_bounds!(@ $bounds, spheres, $body),
            Layout::ModelSpheres => with_bounds!(@ $bounds, spheres.with_transforms(transforms), $body),
        }
    }};
    (@ $bounds:ident, $value:expr, $body:expr) => {{
        let $bounds = $value;
        $body
    }};
}

impl Stored {
    pub fn new(layout: Layout, objects: &[Object]) -> Self {
        let (mut boxes, mut spheres) = (Aabbs::new(), Spheres::new());
        for object in objects {
            match *object {
                Object::Box(aabb, _) => boxes.push(aabb),
                Object::Sphere(sphere, _) => spheres.push(sphere),
            }
        }
        let transforms: Vec<Mat4> = objects.iter().map(Object::transform).collect();
        let tree = boxes.iter().filter(|_| layout == Layout::Tree).collect();
        Self {
            layout,
            tree,
            objects: boxes.iter().zip(transforms.iter().copied()).collect(),
            boxes,
            spheres,
            transforms,
        }
    }

    /// The same objects, stored again by the back end of `culler`.
    pub fn on(self, culler: Culler) -> Self {
        macro_rules! again {
            ($store:ident, $old:expr) => {{
                let mut store = $store::new().with_backend(culler.backend()).unwrap();
                store.extend($old.iter());
                store
            }};
        }
        Self {
            boxes: again!(Aabbs, self.boxes),
            spheres: again!(Spheres, self.spheres),
            objects: again!(Objects, self.objects),
            ..self
        }
    }

    pub fn cull(&self, culler: Culler, frustum: &Frustum) -> Visibility {
        with_bounds!(self, |bounds| super::cull(culler, frustum, bounds))
    }
}
