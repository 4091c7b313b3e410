//! Where objects are kept: in our stores, or in the user's own memory.

/// The methods that every store has. It needs the fields `rows`, which holds the objects, and
/// `hierarchy`.
macro_rules! store {
    ($store:ident of $item:ty, $things:literal) => {
        impl $store {
            #[doc = concat!("No ", $things, ".")]
            #[must_use]
            pub fn new() -> Self {
                Self::default()
            }

            #[doc = concat!("No ", $things, ", and room for `capacity`.")]
            #[must_use]
            pub fn with_capacity(capacity: usize) -> Self {
                let mut store = Self::new();
                store.reserve(capacity);
                store
            }

            /// This store, with its edits on another back end than that of
            /// [`Culler::new`](crate::Culler::new). It serves to compare their speed: no answer changes.
            ///
            /// # Errors
            ///
            /// If this CPU or build cannot run it.
            pub fn with_backend(mut self, backend: $crate::Backend) -> Result<Self, $crate::Error> {
                (self.hierarchy.stages, _) = backend
                    .kernels()
                    .ok_or($crate::Error::BackendUnavailable(backend))?;
                Ok(self)
            }

            #[doc = concat!("The number of ", $things, ".")]
            #[must_use]
            #[inline]
            pub fn len(&self) -> usize {
                self.rows.len()
            }

            #[doc = concat!("Whether there are no ", $things, ".")]
            #[must_use]
            pub fn is_empty(&self) -> bool {
                self.len() == 0
            }

            /// The one at `index`, or `None` past the end.
            #[must_use]
            #[inline]
            pub fn get(&self, index: usize) -> Option<$item> {
                (index < self.len()).then(|| self.rows.get(index))
            }

            #[doc = concat!("The ", $things, " in order.")]
            pub fn iter(&self) -> impl ExactSizeIterator<Item = $item> {
                (0..self.len()).map(|index| self.rows.get(index))
            }

            /// Removes and returns the one at `index`. The last one takes its place.
            ///
            /// # Panics
            ///
            /// If `index` is out of range.
            #[track_caller]
            pub fn swap_remove(&mut self, index: usize) -> $item {
                $crate::check::check_index(index, self.len());
                let removed = self.rows.get(index);
                let last = self.len() - 1;
                self.replace(index, self.rows.get(last));
                self.truncate(last);
                removed
            }

            #[doc = concat!("Removes all ", $things, " and keeps the memory.")]
            pub fn clear(&mut self) {
                self.truncate(0);
            }

            #[inline]
            fn append(&mut self, item: $item) {
                if self.append_unreviewed(item) {
                    self.hierarchy.review(&self.rows.source());
                }
            }

            /// Tells whether that has made a leaf.
            #[inline]
            fn append_unreviewed(&mut self, item: $item) -> bool {
                self.rows.push(item);
                let due = self.hierarchy.lags(self.len());
                if due {
                    self.hierarchy.push(&self.rows.source());
                }
                due
            }

            #[inline]
            #[track_caller]
            fn replace(&mut self, index: usize, item: $item) {
                $crate::check::check_index(index, self.len());
                self.rows.set(index, item);
                self.changed(index);
            }

            #[cfg_attr(optimised, inline(always))]
            fn changed(&mut self, index: usize) {
                if self.hierarchy.make_stale(index, self.len()) {
                    self.hierarchy.catch_up(&self.rows.source());
                }
            }

            fn truncate(&mut self, len: usize) {
                self.rows.truncate(len);
                if len < self.hierarchy.len() {
                    self.hierarchy.truncate(&self.rows.source());
                }
            }

            fn reserve(&mut self, additional: usize) {
                self.rows.reserve(additional);
            }

            fn append_all(&mut self, items: impl Iterator<Item = $item>) {
                self.reserve(items.size_hint().0);
                let before = self.len();
                items.for_each(|item| _ = self.append_unreviewed(item));
                self.hierarchy
                    .review_run(&self.rows.source(), self.len() - before);
            }
        }

        impl $crate::store::layout::Sealed for $store {
            #[inline]
            fn layout(&self) -> $crate::store::layout::Layout<'_> {
                $crate::store::layout::Layout::One($crate::store::storage::Storage::Stored(
                    self.rows.source(),
                    &self.hierarchy,
                ))
            }
        }

        impl core::fmt::Debug for $store {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.debug_list().entries(self.iter()).finish()
            }
        }
    };
}

pub(crate) mod aligned;
pub(crate) mod borrowed;
pub(crate) mod bvh;
mod columns;
pub(crate) mod fetched;
pub(crate) mod hierarchy;
pub(crate) mod layout;
pub(crate) mod objects;
pub(crate) mod shapes;
pub(crate) mod storage;

/// Makes room for `additional` values. A long vector grows by a sixteenth, where doubling could leave half of its
/// memory unused, and a short one by up to 16 KB.
#[inline]
fn reserve_tightly<T>(values: &mut Vec<T>, additional: usize) {
    if additional > values.capacity() - values.len() {
        let step = (values.len() / 16).max(values.len().min((16 << 10) / size_of::<T>()));
        values.reserve_exact(additional.max(step));
    }
}
