//! The one trait that lets every call take every layout.

use super::{Output, Query};
use crate::bounds::Source;
use crate::{AabbColumns, Aabbs, Spheres, Transformed, Visibility};

/// Objects to cull: `&`[`Aabbs`], `&`[`Spheres`], `&`[`Bvh`](crate::Bvh), [`AabbColumns`], or what
/// `with_transforms` returns. The trait is sealed.
pub trait Bounds: Sealed {}

impl<B: Sealed> Bounds for B {}

pub trait Sealed {
    fn layout(&self) -> Layout<'_>;
}

pub struct Layout<'a> {
    pub(crate) source: Source<'a>,
    /// If there is one, it knows where in `source` each object is.
    pub(crate) tree: Option<&'a dyn Tree>,
}

impl Layout<'_> {
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.source.len
    }
}

/// A hierarchy, as the culler sees it.
pub(crate) trait Tree: Sync {
    /// Each object's position in the source.
    fn places(&self) -> &[u32];

    /// The object at a position of the source.
    fn object_at(&self, position: u32) -> u32;

    /// Overwrites all of `output`.
    fn cull(&self, query: Query, output: Output);

    fn refine(&self, query: Query, visible: &mut Visibility);
}

impl<B: Sealed> Sealed for &B {
    #[inline]
    fn layout(&self) -> Layout<'_> {
        B::layout(self)
    }
}

impl<B: Sealed> Sealed for &mut B {
    #[inline]
    fn layout(&self) -> Layout<'_> {
        B::layout(self)
    }
}

macro_rules! flat {
    ($($type:ty: $this:ident => $source:expr),+ $(,)?) => {$(
        impl Sealed for $type {
            #[inline]
            fn layout(&$this) -> Layout<'_> {
                Layout { source: $source, tree: None }
            }
        }
    )+};
}

flat! {
    Aabbs: self => self.source(),
    Spheres: self => self.source(),
    AabbColumns<'_>: self => self.0,
    Transformed<'_>: self => self.0,
}
