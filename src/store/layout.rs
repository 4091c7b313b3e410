//! The one trait that lets every call take every layout, and the pairs and masks that are made of it.
//!
//! Any [`Bounds`] comes down to a run of [`Part`]s: a store, slice or function each, with the index of its
//! first object and the masks that cover it. A call does its work part by part, so each keeps its fast path.

use core::fmt;
use core::ops::Range;

use super::storage::Storage;
use crate::kernel::source::Source;
use crate::query::bits::{Aligned, low_bits, word_at};
use crate::query::visibility::Visibility;

/// Objects to cull. The trait is sealed.
///
/// | Layout | Holds |
/// |---|---|
/// | `&`[`Objects`](crate::Objects) | model-space boxes with their transforms |
/// | `&`[`Aabbs`](crate::Aabbs), `&`[`Spheres`](crate::Spheres), `&`[`Bvh`](crate::Bvh) | world-space bounds |
/// | `&[Aabb]`, `&[Sphere]`, [`AabbColumns`](crate::AabbColumns) | your own, read in place |
/// | what `with_transforms` returns | model-space bounds, and your own transforms |
/// | [`from_fn`](crate::from_fn) | whatever a function gives |
/// | `(a, b)` | any two of these. The second's indices follow the first's |
/// | what [`only`](Self::only) returns | any of these, without some objects |
pub trait Bounds: Sealed {
    /// The same objects at the same indices, of which only those with a bit in `mask` take part. The
    /// others are never kept, hide nothing, and get no footprint and no level.
    ///
    /// ```
    /// use cullis::{glam::*, *};
    ///
    /// let ball = Sphere::new(Vec3::X, 1.0);
    /// let (still, moving) = (Spheres::from_iter([ball; 2]), [ball]);
    /// let (layer, mut visible) = (Visibility::from_iter([true, false, true]), Visibility::new());
    /// Culler::new().cull(&Frustum::from_planes(&[Vec4::X])?, (&still, moving).only(&layer), &mut visible);
    /// assert!(visible.iter().eq([0, 2]));
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Panics
    ///
    /// If `mask` is not as long as these bounds.
    #[must_use]
    #[track_caller]
    fn only<'a>(&'a self, mask: &'a Visibility) -> Only<'a> {
        self.layout().only(mask)
    }
}

impl<B: Sealed + ?Sized> Bounds for B {}

pub trait Sealed: Sync {
    fn layout(&self) -> Layout<'_>;
}

impl<B: Sealed + ?Sized> Sealed for &B {
    #[inline]
    fn layout(&self) -> Layout<'_> {
        B::layout(self)
    }
}

impl<B: Sealed + ?Sized> Sealed for &mut B {
    #[inline]
    fn layout(&self) -> Layout<'_> {
        B::layout(self)
    }
}

impl<A: Bounds, B: Bounds> Sealed for (A, B) {
    #[inline]
    fn layout(&self) -> Layout<'_> {
        let first = self.0.layout().len();
        Layout::Pair {
            halves: [&self.0, &self.1],
            first,
            len: first.saturating_add(self.1.layout().len()),
        }
    }
}

/// What [`Bounds::only`] returns.
#[derive(Clone, Copy)]
pub struct Only<'a> {
    all: Layout<'a>,
    mask: &'a Visibility,
}

impl Sealed for Only<'_> {
    #[inline]
    fn layout(&self) -> Layout<'_> {
        Layout::Masked(self)
    }
}

impl fmt::Debug for Only<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Only").field(self.mask).finish()
    }
}

/// Any [`Bounds`], without its type.
#[derive(Clone, Copy)]
pub enum Layout<'a> {
    One(Storage<'a>),
    Pair {
        halves: [&'a dyn Sealed; 2],
        /// The objects in the first half, and in both.
        first: usize,
        len: usize,
    },
    Masked(&'a Only<'a>),
}

impl<'a> Layout<'a> {
    #[inline]
    pub(crate) fn flat(source: Source<'a>) -> Self {
        Self::One(Storage::Flat(source))
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::One(storage) => storage.len(),
            Self::Pair { len, .. } => *len,
            Self::Masked(only) => only.mask.len(),
        }
    }

    #[track_caller]
    pub(crate) fn only(self, mask: &'a Visibility) -> Only<'a> {
        let len = self.len();
        let bits = mask.len();
        assert!(
            len == bits,
            "{len} objects but a mask for {bits}: give it a bit for each object"
        );
        Only { all: self, mask }
    }

    /// Panics unless a result of `bits` suits these objects.
    #[inline]
    #[track_caller]
    pub(crate) fn check_result(&self, bits: usize) {
        let len = self.len();
        assert!(
            len == bits,
            "{len} objects but a result for {bits}: cull or fill it first"
        );
    }

    /// Hands `work` each part that has objects, in order.
    #[inline]
    pub(crate) fn for_parts(&self, mut work: impl FnMut(&Part)) {
        self.visit(0, None, &mut work);
    }

    fn visit(&self, first: usize, mask: Option<&Mask>, work: &mut dyn FnMut(&Part)) {
        match self {
            Self::One(storage) if storage.len() == 0 => {}
            Self::One(storage) => work(&Part {
                storage,
                first,
                mask,
            }),
            Self::Pair {
                halves, first: len, ..
            } => {
                halves[0].layout().visit(first, mask, work);
                halves[1].layout().visit(first + len, mask, work);
            }
            Self::Masked(only) => {
                let inner = Mask {
                    bits: only.mask,
                    first,
                    outer: mask,
                };
                only.all.visit(first, Some(&inner), work);
            }
        }
    }

    /// Clears the bits of the masked objects, in a result of the right length.
    pub(crate) fn clear_masked(&self, visible: &mut Visibility) {
        self.for_parts(|part| {
            if part.is_masked() {
                part.apply_masks(0, Aligned::new(&mut visible.words, part.range()).words());
            }
        });
    }

    /// What `read` makes of an object, masked or not, from a source and its place there.
    #[inline]
    pub(crate) fn read<R>(&self, index: u32, read: impl Fn(&Source, usize) -> R) -> R {
        match *self {
            Self::One(ref storage) => storage.read(index, read),
            Self::Pair { halves, first, .. } => match index.checked_sub(first as u32) {
                None => halves[0].layout().read(index, read),
                Some(index) => halves[1].layout().read(index, read),
            },
            Self::Masked(only) => only.all.read(index, read),
        }
    }
}

/// One store, slice or function of some [`Bounds`].
pub(crate) struct Part<'a> {
    pub(crate) storage: &'a Storage<'a>,
    /// The index that its first object has among all.
    pub(crate) first: usize,
    mask: Option<&'a Mask<'a>>,
}

/// The bits for the objects from `first` on, within any other masks.
struct Mask<'a> {
    bits: &'a Visibility,
    first: usize,
    outer: Option<&'a Mask<'a>>,
}

impl Part<'_> {
    /// Its objects' indices among all.
    #[inline]
    pub(crate) fn range(&self) -> Range<usize> {
        self.first..self.first + self.storage.len()
    }

    #[inline]
    pub(crate) fn is_masked(&self) -> bool {
        self.mask.is_some()
    }

    #[inline]
    fn masks(&self) -> impl Iterator<Item = &Mask<'_>> {
        core::iter::successors(self.mask, |mask| mask.outer)
    }

    /// Clears the bits of what is masked, or past its end, in `words` for its own objects from `start` on.
    pub(crate) fn apply_masks(&self, start: usize, words: &mut [u64]) {
        for mask in self.masks() {
            let offset = self.first - mask.first + start;
            if offset.is_multiple_of(64) {
                let bits = &mask.bits.as_words()[offset / 64..];
                words
                    .iter_mut()
                    .zip(bits)
                    .for_each(|(word, bits)| *word &= bits);
            } else {
                for (i, word) in words.iter_mut().enumerate() {
                    *word &= word_at(mask.bits.as_words(), offset + 64 * i);
                }
            }
        }
        let left = self.storage.len() - start;
        if let Some(last) = words.get_mut(left / 64) {
            *last &= low_bits(left % 64);
        }
    }

    /// Whether one of its own objects takes part.
    #[inline]
    pub(crate) fn allows(&self, object: u32) -> bool {
        let index = self.first + object as usize;
        self.masks()
            .all(|mask| mask.bits.contains(index - mask.first))
    }

    /// Roughly what share of its objects take part, by a few words of the masks.
    pub(crate) fn share_allowed(&self) -> f32 {
        const SAMPLES: usize = 16;
        let words = self.storage.len().div_ceil(64);
        let starts = (0..words).step_by(words.div_ceil(SAMPLES) | 1);
        let bits = starts.clone().map(|word| {
            let mut bits = [!0];
            self.apply_masks(64 * word, &mut bits);
            bits[0].count_ones()
        });
        bits.sum::<u32>() as f32 / (64 * starts.len()).min(self.storage.len()) as f32
    }
}
