//! Objects in memory, as the kernels read them. Every layout comes down to a [`Source`].

use glam::{Affine3, Affine3A, Mat4};

use crate::check::check_count;
use crate::shape::{Aabb, Degenerate, Solid, Sphere};
use crate::simd::cast::{Floats, Strided};

/// Stage 1 reads objects in groups of this many: a cache line of each column.
pub(crate) const GROUP: usize = 16;

/// Objects in memory, as the kernels read them.
#[derive(Clone, Copy, Debug)]
pub struct Source<'a> {
    /// The number of objects. Columns may be padded beyond it.
    pub(crate) len: usize,
    pub(crate) shapes: Shapes<'a>,
    pub(crate) transforms: Transforms<'a>,
    /// For each group of world-space boxes, at least its largest coordinate magnitude, or infinity
    /// if that is not known. Empty if none is known.
    pub(crate) magnitudes: &'a [f32],
}

/// A box is `min` and then `max`, and a sphere its centre and then its radius.
#[derive(Clone, Copy, Debug)]
pub enum Shapes<'a> {
    BoxColumns([&'a [f32]; 6]),
    SphereColumns([&'a [f32]; 4]),
    Boxes(Strided<'a, 6>),
    Spheres(Strided<'a, 4>),
}

#[derive(Clone, Copy, Debug)]
pub enum Transforms<'a> {
    /// The shapes are in world space.
    None,
    /// Four columns of four.
    Matrices(&'a [[f32; 16]]),
    /// Four columns of three.
    Columns(Strided<'a, 12>),
    /// Three rows of four.
    Rows(Strided<'a, 12>),
}

impl<'a> Shapes<'a> {
    /// How many entries there are, padding included.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn span(&self) -> usize {
        match self {
            Self::BoxColumns([first, ..]) | Self::SphereColumns([first, ..]) => first.len(),
            Self::Boxes(boxes) => boxes.len(),
            Self::Spheres(spheres) => spheres.len(),
        }
    }

    /// The first `len`. With one length for all columns, one bounds check serves all.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn first(mut self, len: usize) -> Self {
        let columns: &mut [&[f32]] = match &mut self {
            Self::BoxColumns(columns) => columns,
            Self::SphereColumns(columns) => columns,
            Self::Boxes(boxes) => return Self::Boxes(boxes.window(0, len)),
            Self::Spheres(spheres) => return Self::Spheres(spheres.window(0, len)),
        };
        for column in columns {
            *column = &column[..len];
        }
        self
    }
}

impl Transforms<'_> {
    /// The first `len`.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn first(self, len: usize) -> Self {
        match self {
            Self::None => Self::None,
            Self::Matrices(all) => Self::Matrices(&all[..len]),
            Self::Columns(all) => Self::Columns(all.window(0, len)),
            Self::Rows(all) => Self::Rows(all.window(0, len)),
        }
    }

    /// The transform at `index`, as four columns of three.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn get(&self, index: usize) -> [f32; 12] {
        // Patterns cost an unoptimised build a sixth of what loops over indices do.
        match self {
            Self::None => Affine3::IDENTITY.to_cols_array(),
            Self::Matrices(all) => {
                let [a, b, c, _, d, e, f, _, g, h, i, _, x, y, z, _] = all[index];
                [a, b, c, d, e, f, g, h, i, x, y, z]
            }
            Self::Columns(all) => *all.get(index),
            Self::Rows(all) => {
                let [a, d, g, x, b, e, h, y, c, f, i, z] = *all.get(index);
                [a, b, c, d, e, f, g, h, i, x, y, z]
            }
        }
    }

    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn matrix(&self, index: usize) -> Mat4 {
        Affine3::from_cols_array(&self.get(index)).into()
    }
}

impl<'a> Source<'a> {
    /// `len` objects in world space.
    #[inline]
    pub(crate) fn new(len: usize, shapes: Shapes<'a>) -> Self {
        Self {
            len,
            shapes,
            transforms: Transforms::None,
            magnitudes: &[],
        }
    }

    /// The same shapes in model space.
    #[inline]
    #[track_caller]
    pub(crate) fn with_transforms<T: Transform>(self, transforms: &'a [T]) -> Self {
        check_count(self.len, transforms.len(), "transforms");
        Self {
            transforms: T::as_transforms(transforms),
            ..Self::new(self.len, self.shapes.first(self.len))
        }
    }

    /// How many entries the shapes and the transforms have.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn span(&self) -> usize {
        self.shapes.span()
    }

    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn has_spheres(&self) -> bool {
        matches!(self.shapes, Shapes::SphereColumns(_) | Shapes::Spheres(_))
    }

    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn has_transforms(&self) -> bool {
        !matches!(self.transforms, Transforms::None)
    }

    /// The columns, if the objects are world-space boxes in columns.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn world_columns(&self) -> Option<&[&'a [f32]; 6]> {
        match (&self.shapes, &self.transforms) {
            (Shapes::BoxColumns(columns), Transforms::None) => Some(columns),
            _ => None,
        }
    }

    /// The object at `index`, in `f64`.
    pub(crate) fn solid(&self, index: usize) -> Result<Solid, Degenerate> {
        let transform = self.transforms.matrix(index);
        let aabb = |row| Solid::from_aabb(&Aabb::from_row(row), &transform);
        let sphere = |row| Solid::from_sphere(&Sphere::from_row(row), &transform);
        match self.shapes {
            Shapes::BoxColumns(columns) => aabb(columns.map(|column| column[index])),
            Shapes::SphereColumns(columns) => sphere(columns.map(|column| column[index])),
            Shapes::Boxes(boxes) => aabb(*boxes.get(index)),
            Shapes::Spheres(spheres) => sphere(*spheres.get(index)),
        }
    }

    /// The box at `index`, or the cube around the sphere, and its transform.
    pub(crate) fn object(&self, index: usize) -> (Aabb, Mat4) {
        let cube = |row| {
            let Sphere { center, radius } = Sphere::from_row(row);
            Aabb::new(
                (center - radius).map(f32::next_down),
                (center + radius).map(f32::next_up),
            )
        };
        let aabb = match self.shapes {
            Shapes::BoxColumns(columns) => Aabb::from_row(columns.map(|column| column[index])),
            Shapes::SphereColumns(columns) => cube(columns.map(|column| column[index])),
            Shapes::Boxes(boxes) => Aabb::from_row(*boxes.get(index)),
            Shapes::Spheres(spheres) => cube(*spheres.get(index)),
        };
        (aabb, self.transforms.matrix(index))
    }

    /// Asks for the memory of the object at `index`.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn prefetch(&self, index: usize) {
        use crate::simd::prefetch;
        match &self.shapes {
            Shapes::BoxColumns(columns) => columns.iter().for_each(|all| prefetch(all, index)),
            Shapes::SphereColumns(columns) => columns.iter().for_each(|all| prefetch(all, index)),
            Shapes::Boxes(boxes) => boxes.prefetch_end(index),
            Shapes::Spheres(spheres) => spheres.prefetch(index),
        }
        match &self.transforms {
            Transforms::None => {}
            Transforms::Matrices(all) => prefetch(all, index),
            Transforms::Columns(all) | Transforms::Rows(all) => all.prefetch(index),
        }
    }
}

/// A model-to-world transform. A slice of them is read in place.
///
/// | Type | Holds |
/// |---|---|
/// | [`Mat4`], [`Affine3A`], [`Affine3`] | what glam says |
/// | `[f32; 16]`, `[[f32; 4]; 4]` | four columns |
/// | `[[f32; 4]; 3]` | three rows, as in GPU instance buffers |
///
/// The bottom row is ignored. Cast a slice of another library's matrices to one of the arrays.
pub trait Transform: AsTransforms {}

pub trait AsTransforms: Copy {
    fn as_transforms(transforms: &[Self]) -> Transforms<'_>;

    /// With a bottom row of 0, 0, 0, 1.
    #[cfg_attr(optimised, inline(always))]
    fn matrix(self) -> Mat4 {
        Self::as_transforms(&[self]).matrix(0)
    }
}

macro_rules! transforms {
    ($($type:ty: $all:ident => $view:expr),+ $(,)?) => {$(
        impl Transform for $type {}
        impl AsTransforms for $type {
            #[cfg_attr(optimised, inline(always))]
            fn as_transforms($all: &[Self]) -> Transforms<'_> {
                $view
            }
        }
    )+};
}

transforms! {
    Mat4: all => Transforms::Matrices(Self::as_floats(all)),
    Affine3A: all => Transforms::Matrices(Self::as_floats(all)),
    [[f32; 4]; 4]: all => Transforms::Matrices(bytemuck::cast_slice(all)),
    [f32; 16]: all => Transforms::Matrices(all),
    Affine3: all => Transforms::Columns(Strided::new(Self::as_floats(all), 0)),
    [[f32; 4]; 3]: all => Transforms::Rows(Strided::new::<12>(bytemuck::cast_slice(all), 0)),
}
