//! Pairs each method with its layout of the objects and its form of result.

use std::fmt;

use glam::Mat4;

use super::answer::{Answer, INSIDE, OUTSIDE};
use super::error::Error;
use super::foreign::{C, Ispc};
use super::layout::{self, Centered};
use super::method::Method;
use super::view::View;
use super::{clip, gamedev, giesen, opsenica, stratus};
use crate::query::visibility::Visibility;
use crate::shape::Aabb;

/// Objects laid out for one [`Method`], and its latest answers.
pub struct Batch {
    method: Method,
    len: usize,
    kernel: Kernel,
    /// An answer for each object or a list of indices, with room for whole vectors.
    output: Vec<u32>,
    /// The length of the list.
    listed: usize,
}

/// A method with its own copy of the objects.
type Run<T> = Box<dyn FnMut(&View, &mut [u32]) -> T + Send + Sync>;

enum Kernel {
    /// Writes an answer for each object.
    Answers(Run<()>),
    /// Lists the visible objects, as Opsenica's do, and returns their number.
    List(Run<usize>),
}

impl Batch {
    /// The most objects in a batch. ISPC addresses their matrices with 32-bit offsets.
    pub const MAX_LEN: usize = layout::MAX_LEN;

    /// Copies the model-space `boxes` and their affine `transforms` into `method`'s layout.
    ///
    /// For boxes that are in world space already, pass identity matrices.
    ///
    /// # Errors
    ///
    /// [`Error::Unavailable`] or [`Error::TooManyObjects`].
    ///
    /// # Panics
    ///
    /// If the slices differ in length.
    pub fn new(method: Method, boxes: &[Aabb], transforms: &[Mat4]) -> Result<Self, Error> {
        layout::check_lengths(boxes, transforms);
        let len = boxes.len();
        if len > Self::MAX_LEN {
            return Err(Error::TooManyObjects(len));
        }
        let kernel = Objects { boxes, transforms }.kernel(method);
        Ok(Self {
            method,
            len,
            kernel: kernel.ok_or(Error::Unavailable(method))?,
            output: vec![OUTSIDE; len + Ispc::SLACK],
            listed: 0,
        })
    }

    /// Tests every object, and keeps the result in the form that the article does.
    ///
    /// It allocates nothing.
    ///
    /// # Errors
    ///
    /// [`Error::UnsupportedProjection`] if the method cannot use the view's kind of projection.
    pub fn cull(&mut self, view: &View) -> Result<(), Error> {
        view.check(self.method)?;
        match &mut self.kernel {
            Kernel::Answers(run) => run(view, &mut self.output),
            Kernel::List(run) => self.listed = run(view, &mut self.output),
        }
        Ok(())
    }

    /// The objects that the latest [`cull`](Self::cull) kept; none before the first.
    #[must_use]
    pub fn visible(&self) -> Visibility {
        if let Kernel::Answers(_) = self.kernel {
            return self.select(|answer| answer != OUTSIDE);
        }
        let mut visible: Visibility = std::iter::repeat_n(false, self.len).collect();
        for &index in &self.output[..self.listed] {
            visible.set(index as usize, true);
        }
        visible
    }

    /// The objects that it found wholly inside, or `None` if the method does not tell.
    #[must_use]
    pub fn inside(&self) -> Option<Visibility> {
        let three_way = self.method.is_three_way();
        three_way.then(|| self.select(|answer| answer == INSIDE))
    }

    fn select(&self, chosen: fn(Answer) -> bool) -> Visibility {
        self.output[..self.len]
            .iter()
            .copied()
            .map(chosen)
            .collect()
    }
}

impl fmt::Debug for Batch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut batch = f.debug_struct("Batch");
        batch.field("method", &self.method).field("len", &self.len);
        batch.finish_non_exhaustive()
    }
}

#[derive(Clone, Copy)]
struct Objects<'a> {
    boxes: &'a [Aabb],
    transforms: &'a [Mat4],
}

impl Objects<'_> {
    /// `None` if the method is not available.
    fn kernel(self, method: Method) -> Option<Kernel> {
        Some(match method {
            Method::Giesen1 => self.answer_each(giesen::method_1),
            Method::Giesen2 => self.answer_each(giesen::method_2),
            Method::Giesen2b => self.answer_each(giesen::method_2b),
            Method::Giesen3 => self.answer_each(giesen::method_3),
            Method::Giesen4 => answer_all(self.world(), giesen::method_4),
            Method::Giesen4b => answer_all(self.world(), giesen::method_4b),
            Method::Giesen4c => answer_all(self.centered(), giesen::method_4c),
            Method::Giesen4d => answer_all(self.world(), giesen::method_4d),
            Method::Giesen5 => answer_all(self.centered(), giesen::method_5),
            Method::Giesen5FourBoxes => {
                let fours = layout::in_fours(&self.centered());
                let lanes = fours.iter().map(layout::transpose).collect();
                answer_all(lanes, giesen::method_5_four_boxes)
            }
            Method::Giesen5FourPlanes => answer_all(self.centered(), giesen::method_5_four_planes),
            Method::GameDevPlain => {
                let c = C::get()?;
                answer_all(self.centered(), move |v, b, out| c.gamedev_plain(v, b, out))
            }
            Method::GameDevOptimised => {
                let c = C::get()?;
                answer_all(self.centered(), move |v, b, out| {
                    c.gamedev_optimised(v, b, out)
                })
            }
            #[cfg(target_arch = "x86_64")]
            Method::GameDevSseOne => answer_all(self.centered(), gamedev::sse_one),
            #[cfg(not(target_arch = "x86_64"))]
            Method::GameDevSseOne => return None,
            Method::GameDevSseFour => {
                answer_all(layout::in_fours(&self.centered()), gamedev::sse_four)
            }
            Method::Kapoulkine => self.answer_each(clip::kapoulkine),
            Method::Stratus => self.answer_each(stratus::refit_and_test),
            Method::CornerInside => self.list_each(opsenica::corner_inside),
            Method::CornerInsideSimd => self.list_each(opsenica::corner_inside_simd),
            Method::Sat => self.sat(C::get()?),
            Method::SatIspcSse4 => self.sat_product_outside(Ispc::sse4()?),
            Method::SatIspcAvx2 => self.sat_product_outside(Ispc::avx2()?),
            Method::SatIspcSse4ProductInside => self.sat_product_inside(Ispc::sse4()?),
            Method::SatIspcAvx2ProductInside => self.sat_product_inside(Ispc::avx2()?),
            #[cfg(target_arch = "x86_64")]
            Method::SatSse4 => self.sat_in_intrinsics(crate::simd::sse4::Sse4::detect()?),
            #[cfg(target_arch = "x86_64")]
            Method::SatAvx2 => self.sat_in_intrinsics(crate::simd::avx2::Avx2::detect()?),
            #[cfg(not(target_arch = "x86_64"))]
            Method::SatSse4 | Method::SatAvx2 => return None,
        })
    }

    fn world(self) -> Vec<Aabb> {
        let objects = self.boxes.iter().zip(self.transforms);
        objects.map(|(aabb, to)| aabb.transformed(to)).collect()
    }

    fn centered(self) -> Vec<Centered> {
        self.world().iter().map(Centered::new).collect()
    }

    fn answer_each(
        self,
        test: impl Fn(&View, &Aabb, &Mat4) -> Answer + Send + Sync + 'static,
    ) -> Kernel {
        let boxes = self.boxes.to_vec();
        let transforms = self.transforms.to_vec();
        Kernel::Answers(Box::new(move |view, answers| {
            for ((aabb, model), answer) in boxes.iter().zip(&transforms).zip(answers) {
                *answer = test(view, aabb, model);
            }
        }))
    }

    fn list_each(
        self,
        test: impl Fn(&View, &Aabb, &Mat4) -> bool + Send + Sync + 'static,
    ) -> Kernel {
        let boxes = self.boxes.to_vec();
        let transforms = self.transforms.to_vec();
        Kernel::List(Box::new(move |view, list| {
            let mut count = 0;
            for (index, (aabb, model)) in boxes.iter().zip(&transforms).enumerate() {
                if test(view, aabb, model) {
                    list[count] = index as u32;
                    count += 1;
                }
            }
            count
        }))
    }

    fn sat(self, c: C) -> Kernel {
        let boxes = layout::corners(self.boxes);
        let models = self.transforms.to_vec();
        Kernel::List(Box::new(move |view, list| {
            c.sat(view, &boxes, &models, list)
        }))
    }

    fn sat_product_outside(self, ispc: Ispc) -> Kernel {
        let columns = layout::columns(self.boxes);
        let models = self.transforms.to_vec();
        let mut model_views = models.clone();
        Kernel::List(Box::new(move |view, list| {
            multiply(view.view, &models, &mut model_views);
            ispc.sat(&view.lens, None, &columns, &model_views, list)
        }))
    }

    #[cfg(target_arch = "x86_64")]
    fn sat_in_intrinsics<S: super::sat::Gather>(self, simd: S) -> Kernel {
        let models = self.transforms.to_vec();
        let mut boxes = self.boxes.to_vec();
        boxes.resize(models.len().next_multiple_of(S::LANES), Aabb::EMPTY);
        let columns = layout::columns(&boxes);
        let mut model_views = vec![Mat4::IDENTITY; boxes.len()];
        Kernel::List(Box::new(move |view, list| {
            multiply(view.view, &models, &mut model_views);
            super::sat::cull(
                simd,
                view.lens,
                (&columns, &model_views),
                models.len(),
                list,
            )
        }))
    }

    fn sat_product_inside(self, ispc: Ispc) -> Kernel {
        let columns = layout::columns(self.boxes);
        let models = self.transforms.to_vec();
        Kernel::List(Box::new(move |view, list| {
            ispc.sat(&view.lens, Some(&view.view), &columns, &models, list)
        }))
    }
}

/// The article's SSE loop, which comes before his vector kernel.
fn multiply(view: Mat4, models: &[Mat4], model_views: &mut [Mat4]) {
    for (product, model) in model_views.iter_mut().zip(models) {
        *product = view * *model;
    }
}

/// Runs `test` on all the world-space `boxes` at once.
fn answer_all<B: Send + Sync + 'static>(
    boxes: Vec<B>,
    test: impl Fn(&View, &[B], &mut [Answer]) + Send + Sync + 'static,
) -> Kernel {
    Kernel::Answers(Box::new(move |view, answers| test(view, &boxes, answers)))
}
