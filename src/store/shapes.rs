//! The stores of shapes without transforms.

use super::borrowed::Transformed;
use super::columns::{BoxColumns, SphereColumns};
use crate::kernel::source::Transform;
use crate::shape::{Aabb, Sphere};
use crate::store::hierarchy::Hierarchy;

/// Boxes stored for culling: a column for each of the six coordinates.
///
/// Indices work as in a `Vec`, and are the ones that a [`Visibility`](crate::Visibility) reports.
///
/// Prefer [`Objects`](crate::Objects) for boxes in model space. Both keep the same hierarchy.
#[derive(Clone, Default)]
pub struct Aabbs {
    rows: BoxColumns,
    hierarchy: Hierarchy,
}

/// Spheres stored for culling. They go wherever [`Aabbs`] do.
#[derive(Clone, Default)]
pub struct Spheres {
    rows: SphereColumns,
    hierarchy: Hierarchy,
}

macro_rules! shapes {
    ($store:ident of $shape:ident: $item:ty, $things:literal) => {
        store!($store of $item, $things);

        impl $store {
            /// Adds one at the end.
            #[inline]
            pub fn push(&mut self, $shape: $item) {
                self.append($shape);
            }

            /// Replaces the one at `index`.
            ///
            /// # Panics
            ///
            /// If `index` is out of range.
            #[inline]
            #[track_caller]
            pub fn set(&mut self, index: usize, $shape: $item) {
                self.replace(index, $shape);
            }

            #[doc = concat!("These ", $things, " in model space, each placed by the transform at its index.")]
            /// Nothing is copied.
            ///
            /// # Panics
            ///
            #[doc = concat!("If there are not as many transforms as ", $things, ".")]
            #[must_use]
            #[track_caller]
            pub fn with_transforms<'a, T: Transform>(&'a self, transforms: &'a [T]) -> Transformed<'a> {
                Transformed(self.rows.source().with_transforms(transforms))
            }
        }

        impl Extend<$item> for $store {
            fn extend<I: IntoIterator<Item = $item>>(&mut self, shapes: I) {
                self.append_all(shapes.into_iter());
            }
        }

        impl FromIterator<$item> for $store {
            fn from_iter<I: IntoIterator<Item = $item>>(shapes: I) -> Self {
                let mut all = Self::new();
                all.extend(shapes);
                all
            }
        }
    };
}

shapes!(Aabbs of aabb: Aabb, "boxes");
shapes!(Spheres of sphere: Sphere, "spheres");
