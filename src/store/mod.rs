//! Where objects are kept: in our stores, or in the user's own memory.

/// The methods that every store has. It needs the fields `rows`, which holds the objects, and
/// `proxies`.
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
                (self.proxies.stages, _) = backend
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
                let (removed, last) = (self.rows.get(index), self.len() - 1);
                self.replace(index, self.rows.get(last));
                self.truncate(last);
                removed
            }

            #[doc = concat!("Removes all ", $things, " and keeps the memory.")]
            pub fn clear(&mut self) {
                self.truncate(0);
            }

            #[inline]
            fn append(&mut self, item: $item, arrival: Arrival) {
                self.rows.push(item);
                if self.len().is_multiple_of($crate::kernel::proxies::BLOCK) {
                    self.proxies.push(&self.rows.source(), arrival);
                }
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
                if self.proxies.withdraw(index) {
                    self.proxies.catch_up(&self.rows.source());
                }
            }

            fn truncate(&mut self, len: usize) {
                self.rows.truncate(len);
                self.proxies.truncate(len);
            }

            fn reserve(&mut self, additional: usize) {
                self.rows.reserve(additional);
            }

            fn append_all(&mut self, items: impl Iterator<Item = $item>) {
                self.reserve(items.size_hint().0);
                let before = self.proxies.len();
                items.for_each(|item| self.append(item, Arrival::Bulk));
                if self.proxies.len() > before {
                    self.proxies.end_bulk(&self.rows.source());
                }
            }
        }

        impl $crate::store::layout::Sealed for $store {
            #[inline]
            fn layout(&self) -> $crate::store::layout::Layout<'_> {
                $crate::store::layout::Layout::One($crate::store::storage::Storage::Stored(
                    self.rows.source(),
                    &self.proxies,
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
mod columns;
pub(crate) mod fetched;
pub(crate) mod layout;
pub(crate) mod objects;
pub(crate) mod proxies;
pub(crate) mod shapes;
pub(crate) mod storage;
