//! The results of culling.

use core::fmt;
use core::ops::{BitAndAssign, BitOrAssign, SubAssign};

use crate::check::{check_index, check_len};
use crate::frustum::Containment;
use crate::kernel::source::GROUP;
use crate::simd::SetBits;
use crate::simd::compress::compress;

/// Which objects are visible: a bit for each.
///
/// Keep one from frame to frame, and culling allocates nothing. `&=`, `|=` and `-=` combine two
/// of equal length, and panic with both lengths otherwise.
#[derive(Default, PartialEq, Eq, Hash)]
pub struct Visibility {
    /// Bits past `len` are clear.
    pub(crate) words: Vec<u64>,
    len: usize,
}

impl Visibility {
    /// A result for no objects.
    #[must_use]
    pub const fn new() -> Self {
        Self {
            words: Vec::new(),
            len: 0,
        }
    }

    /// The number of objects tested.
    #[must_use]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether no objects were tested. To ask whether none is visible, use [`count`](Self::count).
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The number of visible objects.
    #[must_use]
    pub fn count(&self) -> usize {
        self.words
            .iter()
            .map(|word| word.count_ones() as usize)
            .sum()
    }

    /// Whether the object at `index` is visible. False past the end.
    #[must_use]
    #[inline]
    pub fn contains(&self, index: usize) -> bool {
        self.words
            .get(index / 64)
            .is_some_and(|word| word >> (index % 64) & 1 != 0)
    }

    /// The indices of the visible objects, ascending.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = usize> + Clone {
        let words = self.words.iter().enumerate();
        words.flat_map(|(i, &word)| SetBits(word).map(move |bit| 64 * i + bit))
    }

    /// Replaces the contents of `indices` with the indices of the visible objects, ascending.
    pub fn write_indices(&self, indices: &mut Vec<u32>) {
        // Every entry is overwritten, so only growth needs filling.
        indices.resize(self.count(), 0);
        let mut len = 0;
        for (i, &word) in self
            .words
            .iter()
            .enumerate()
            .filter(|(_, word)| **word != 0)
        {
            let start = 64 * i as u32;
            // `compress` writes past what it keeps, so the last few go one at a time.
            if indices.len() - len >= 64 {
                for shift in (0..64).step_by(GROUP) {
                    let out = indices[len..]
                        .first_chunk_mut()
                        .expect("room for a whole word");
                    len += compress(start + shift, (word >> shift) as u16, out);
                }
            } else {
                for bit in SetBits(word) {
                    indices[len] = start + bit as u32;
                    len += 1;
                }
            }
        }
    }

    /// The bits: object `i` is bit `i % 64` of word `i / 64`. Bits past the end are clear.
    #[must_use]
    pub fn as_words(&self) -> &[u64] {
        &self.words
    }

    /// Marks the object at `index` as visible or not.
    ///
    /// # Panics
    ///
    /// If `index` is out of range.
    #[inline]
    #[track_caller]
    pub fn set(&mut self, index: usize, visible: bool) {
        check_index(index, self.len);
        let word = &mut self.words[index / 64];
        *word = *word & !(1 << (index % 64)) | u64::from(visible) << (index % 64);
    }

    /// Adds an object at the end, as a store's `push` does, so that a layer stays in step with it.
    ///
    /// # Panics
    ///
    /// If that makes more than [`Culler::MAX_LEN`](crate::Culler::MAX_LEN).
    #[inline]
    #[track_caller]
    pub fn push(&mut self, visible: bool) {
        let index = self.len;
        self.resize(index + 1)[index / 64] |= u64::from(visible) << (index % 64);
    }

    /// Removes and returns the bit at `index`. The last one takes its place, as in a store.
    ///
    /// # Panics
    ///
    /// If `index` is out of range.
    #[track_caller]
    pub fn swap_remove(&mut self, index: usize) -> bool {
        check_index(index, self.len);
        let removed = self.contains(index);
        let last = self.len - 1;
        self.set(index, self.contains(last));
        self.set(last, false);
        self.resize(last);
        removed
    }

    /// Makes this a result for `len` objects that are all visible, or all not.
    ///
    /// # Panics
    ///
    /// If `len` is more than [`Culler::MAX_LEN`](crate::Culler::MAX_LEN).
    #[track_caller]
    pub fn fill(&mut self, len: usize, visible: bool) {
        fill(self.resize(len), len, visible);
    }

    /// Makes this a result for `len` objects, none visible yet, and cuts it into at most `parts`
    /// ranges of about equal size that threads can [fill](crate::Culler::cull_part) at once.
    ///
    /// # Panics
    ///
    /// If `parts` is zero, or `len` is more than [`Culler::MAX_LEN`](crate::Culler::MAX_LEN).
    #[track_caller]
    pub fn split(&mut self, len: usize, parts: usize) -> impl Iterator<Item = VisibilityPart<'_>> {
        assert!(parts > 0, "cannot split a result into 0 parts");
        self.fill(len, false);
        let size = self.words.len().div_ceil(parts).max(1);
        let parts = self.words.chunks_mut(size).enumerate();
        parts.map(move |(i, words)| VisibilityPart {
            words,
            start: 64 * size * i,
            total: len,
        })
    }

    /// Sets the length and returns the words, in which the caller must overwrite each object's bit.
    #[inline]
    #[track_caller]
    pub(crate) fn resize(&mut self, len: usize) -> &mut [u64] {
        check_len(len);
        self.len = len;
        self.words.resize(len.div_ceil(64), 0);
        if let Some(last) = self.words.last_mut() {
            *last &= u64::MAX >> (len.wrapping_neg() % 64);
        }
        &mut self.words
    }

    #[track_caller]
    fn combine(&mut self, other: &Self, operation: impl Fn(u64, u64) -> u64) {
        let (left, right) = (self.len, other.len);
        assert!(
            left == right,
            "cannot combine results for {left} and for {right} objects"
        );
        for (word, &other) in self.words.iter_mut().zip(&other.words) {
            *word = operation(*word, other);
        }
    }
}

/// Sets or clears the first `len` bits, which end in the last word, and clears the rest.
pub(crate) fn fill(words: &mut [u64], len: usize, value: bool) {
    words.fill(if value { !0 } else { 0 });
    if let Some(last) = words.last_mut() {
        *last >>= len.wrapping_neg() % 64;
    }
}

impl Clone for Visibility {
    fn clone(&self) -> Self {
        Self {
            words: self.words.clone(),
            len: self.len,
        }
    }

    /// Reuses the memory.
    fn clone_from(&mut self, source: &Self) {
        self.words.clone_from(&source.words);
        self.len = source.len;
    }
}

impl FromIterator<bool> for Visibility {
    fn from_iter<I: IntoIterator<Item = bool>>(bits: I) -> Self {
        let mut all = Self::new();
        bits.into_iter().for_each(|visible| all.push(visible));
        all
    }
}

impl BitAndAssign<&Visibility> for Visibility {
    #[track_caller]
    fn bitand_assign(&mut self, other: &Self) {
        self.combine(other, |a, b| a & b);
    }
}

impl BitOrAssign<&Visibility> for Visibility {
    #[track_caller]
    fn bitor_assign(&mut self, other: &Self) {
        self.combine(other, |a, b| a | b);
    }
}

impl SubAssign<&Visibility> for Visibility {
    #[track_caller]
    fn sub_assign(&mut self, other: &Self) {
        self.combine(other, |a, b| a & !b);
    }
}

impl fmt::Debug for Visibility {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter()).finish()?;
        write!(f, " of {}", self.len)
    }
}

/// A range of a [`Visibility`] that one thread fills. See [`Visibility::split`].
#[derive(Debug)]
pub struct VisibilityPart<'a> {
    pub(crate) words: &'a mut [u64],
    /// A multiple of 64.
    pub(crate) start: usize,
    /// The length of the whole result.
    pub(crate) total: usize,
}

impl VisibilityPart<'_> {
    /// The indices of its objects.
    #[must_use]
    pub fn range(&self) -> core::ops::Range<usize> {
        self.start..self.total.min(self.start + 64 * self.words.len())
    }
}

/// A three-way result: each object is outside, intersecting or inside.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Classification {
    pub(crate) visible: Visibility,
    pub(crate) inside: Visibility,
}

impl Classification {
    /// A result for no objects.
    #[must_use]
    pub const fn new() -> Self {
        Self {
            visible: Visibility::new(),
            inside: Visibility::new(),
        }
    }

    /// Where the object at `index` lies.
    ///
    /// # Panics
    ///
    /// If `index` is out of range.
    #[must_use]
    #[track_caller]
    pub fn get(&self, index: usize) -> Containment {
        check_index(index, self.visible.len);
        match (self.visible.contains(index), self.inside.contains(index)) {
            (_, true) => Containment::Inside,
            (true, false) => Containment::Intersecting,
            (false, false) => Containment::Outside,
        }
    }

    /// The objects that are inside or intersecting.
    #[must_use]
    pub fn visible(&self) -> &Visibility {
        &self.visible
    }

    /// The objects that are wholly inside.
    #[must_use]
    pub fn inside(&self) -> &Visibility {
        &self.inside
    }
}
