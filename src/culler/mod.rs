//! The entry point: checks, then the pipeline.

pub(crate) mod batches;
mod flat;
#[cfg(feature = "rayon")]
pub(crate) mod parallel;
pub(crate) mod parts;
pub(crate) mod pipeline;
pub(crate) mod screen;
pub(crate) mod stored;

use core::fmt;

use crate::check::Error;
use crate::check::MAX_LEN;
use crate::frustum::Frustum;
use crate::kernel::raster::Raster;
use crate::kernel::stages::Stages;
use crate::query::visibility::{Classification, Visibility, VisibilityPart};
use crate::query::{Output, Query};
use crate::simd::Backend;
use crate::store::layout::{Bounds, Layout};

/// How tight the answer is. Neither ever drops a visible object.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Precision {
    /// Drop every object that misses the volume.
    #[default]
    Exact,
    /// Drop only the objects that lie wholly beyond one plane, as most engines do.
    Planes,
}

/// A back end and a precision. It holds nothing else, so copy it and share it freely.
///
/// With one culler, every call that answers the same question gives the same bits, whatever the
/// threads, the number of views or the hierarchy.
///
/// # Panics
///
/// Every call panics if `bounds` has more than [`Culler::MAX_LEN`] objects.
#[derive(Clone, Copy)]
pub struct Culler {
    backend: Backend,
    precision: Precision,
    pub(crate) stages: &'static dyn Stages,
    pub(crate) raster: &'static dyn Raster,
}

impl Culler {
    /// The most objects that one call accepts: 2³¹ − 1.
    pub const MAX_LEN: usize = MAX_LEN;

    /// The exact test, on the fastest back end that this CPU can run.
    ///
    /// That is the widest intrinsics or, where cullis is built without optimisation, ISPC.
    #[must_use]
    pub fn new() -> Self {
        let (backend, (stages, raster)) = Backend::fastest();
        Self {
            backend,
            precision: Precision::Exact,
            stages,
            raster,
        }
    }

    /// This culler on another back end.
    ///
    /// # Errors
    ///
    /// If this CPU or build cannot run it. The message lists those that it can.
    pub fn with_backend(self, backend: Backend) -> Result<Self, Error> {
        let (stages, raster) = backend
            .kernels()
            .ok_or(Error::BackendUnavailable(backend))?;
        Ok(Self {
            backend,
            stages,
            raster,
            ..self
        })
    }

    /// This culler at another precision.
    #[must_use]
    pub fn with_precision(self, precision: Precision) -> Self {
        Self { precision, ..self }
    }

    /// The back end in use.
    #[must_use]
    pub fn backend(&self) -> Backend {
        self.backend
    }

    /// The precision in use.
    #[must_use]
    pub fn precision(&self) -> Precision {
        self.precision
    }

    /// Replaces `visible` with the objects that touch `frustum`.
    ///
    /// Prefer [`find_visible`](Self::find_visible) where objects hide each other, as indoors and in streets.
    #[track_caller]
    pub fn cull(&self, frustum: &Frustum, bounds: impl Bounds, visible: &mut Visibility) {
        self.cull_layout(frustum, &bounds.layout(), visible);
    }

    #[inline]
    #[track_caller]
    pub(crate) fn cull_layout(&self, frustum: &Frustum, layout: &Layout, visible: &mut Visibility) {
        self.run(
            frustum,
            layout,
            Output::new(visible.resize(layout.len()), 0),
        );
    }

    /// As [`cull`](Self::cull), and also tells which objects are wholly inside.
    ///
    /// An object is `Inside` only if all of it is, and always if it is inside by more than the
    /// tolerance. One with a NaN or an infinity is `Intersecting`.
    #[track_caller]
    pub fn classify(&self, frustum: &Frustum, bounds: impl Bounds, result: &mut Classification) {
        let layout = bounds.layout();
        let mut output = Output::new(result.visible.resize(layout.len()), 0);
        output.inside = Some(result.inside.resize(layout.len()));
        self.run(frustum, &layout, output);
    }

    /// Culls for each of `frusta` into the result at the same index.
    ///
    /// Borrowed bounds are read once for all views. A store is read once for
    /// each, since a view touches so little of it.
    ///
    /// # Panics
    ///
    /// If there are not as many results as frusta.
    #[track_caller]
    pub fn cull_views(&self, frusta: &[Frustum], bounds: impl Bounds, visible: &mut [Visibility]) {
        let layout = bounds.layout();
        resize_views(frusta, &layout, visible);
        self.run_views(frusta, &layout, 0, visible, |visible| &mut visible.words);
    }

    /// Clears the bits of `visible` whose objects miss `frustum`, and tests no other object.
    ///
    /// A `Visibility` so serves as a layer, and `|=` adds the objects that are never culled.
    ///
    /// ```
    /// use cullis::{glam::*, *};
    ///
    /// let (culler, view) = (Culler::new(), Frustum::from_planes(&[Vec4::X]).unwrap());
    /// let mut spheres = Spheres::from_iter([5.0, -5.0, 5.0].map(|x| Sphere::new(Vec3::X * x, 1.0)));
    /// let mut layer = Visibility::from_iter([false, true, true]);
    /// spheres.swap_remove(0);
    /// layer.swap_remove(0); // a layer follows its store; it has `push` too
    ///
    /// let mut visible = layer.clone(); // `clone_from` reuses the memory
    /// culler.refine(&view, &spheres, &mut visible);
    /// assert!(visible.iter().eq([0]));
    /// ```
    ///
    /// # Panics
    ///
    /// If `visible` is not as long as `bounds`.
    #[track_caller]
    pub fn refine(&self, frustum: &Frustum, bounds: impl Bounds, visible: &mut Visibility) {
        self.refine_layout(frustum, &bounds.layout(), visible);
    }

    /// Culls one range of `bounds`, for a job system of your own.
    ///
    /// `bounds` is the whole set. A large store in no spatial order is walked whole for each part, so give it
    /// no more parts than threads, or each of its views a thread instead.
    ///
    /// ```
    /// # use cullis::{glam::*, *};
    /// # let frustum = Frustum::from_planes(&[Vec4::new(-1.0, 0.0, 0.0, 499.5)])?;
    /// # let boxes: Aabbs = (0..1000).map(|i| Vec3::X * i as f32).map(|p| Aabb::new(p, p)).collect();
    /// # let (culler, mut visible) = (Culler::new(), Visibility::new());
    /// std::thread::scope(|scope| {
    ///     for part in visible.split(boxes.len(), 4) {
    ///         scope.spawn(|| culler.cull_part(&frustum, &boxes, part));
    ///     }
    /// });
    /// assert_eq!(visible.count(), 500);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Panics
    ///
    /// If `part` was split from a result of another length.
    #[track_caller]
    pub fn cull_part(&self, frustum: &Frustum, bounds: impl Bounds, part: VisibilityPart<'_>) {
        let layout = bounds.layout();
        layout.check_result(part.total);
        self.run(frustum, &layout, Output::new(part.words, part.start));
    }

    pub(crate) fn query<'a>(&self, frustum: &'a Frustum) -> Query<'a> {
        Query {
            stages: self.stages,
            frustum,
            exact: self.precision == Precision::Exact,
        }
    }
}

#[track_caller]
fn resize_views(frusta: &[Frustum], layout: &Layout, visible: &mut [Visibility]) {
    let views = frusta.len();
    let results = visible.len();
    assert!(
        views == results,
        "{views} views but {results} results: each view needs one"
    );
    for visible in visible {
        visible.resize(layout.len());
    }
}

impl Default for Culler {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Culler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Culler");
        fields
            .field("backend", &self.backend)
            .field("precision", &self.precision)
            .finish()
    }
}
