//! The suite's allocator. For the calling thread alone, it counts, or puts up fences.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

thread_local! {
    static CALLS: Cell<usize> = const { Cell::new(0) };
    static BYTES: Cell<isize> = const { Cell::new(0) };
}

/// How many times `call` allocates or reallocates.
pub fn allocations(call: impl FnOnce()) -> usize {
    let before = CALLS.get();
    call();
    CALLS.get() - before
}

/// What `make` returns, and how many bytes of the heap that holds.
pub fn weighed<T>(make: impl FnOnce() -> T) -> (T, usize) {
    let before = BYTES.get();
    (make(), (BYTES.get() - before).unsigned_abs())
}

struct Watchful;

#[global_allocator]
static ALLOCATOR: Watchful = Watchful;

// SAFETY: every block comes from `System` or from `fence`, and goes back to where it came from.
unsafe impl GlobalAlloc for Watchful {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        CALLS.set(CALLS.get() + 1);
        BYTES.set(BYTES.get().wrapping_add_unsigned(layout.size()));
        #[cfg(unix)]
        if let Some(block) = fence::allocate(layout) {
            return block;
        }
        // SAFETY: the caller's promises about `layout` are passed on.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        BYTES.set(BYTES.get().wrapping_sub_unsigned(layout.size()));
        #[cfg(unix)]
        if fence::owns(block) {
            return;
        }
        // SAFETY: the block is not a fenced one, so `System` made it with this layout.
        unsafe { System.dealloc(block, layout) }
    }
}

/// Blocks that lie right against a page that cannot be read or written.
#[cfg(unix)]
pub mod fence {
    use std::alloc::Layout;
    use std::cell::Cell;

    /// A multiple of the page size on every platform.
    const PAGE: usize = 1 << 16;
    const ARENA: usize = 1 << 28;

    /// The side of each block that has the fence.
    #[derive(Clone, Copy, Debug)]
    pub enum Side {
        Before,
        After,
    }

    #[derive(Clone, Copy)]
    struct Arena {
        start: *mut u8,
        used: usize,
        side: Side,
    }

    thread_local! {
        static CURRENT: Cell<Option<Arena>> = const { Cell::new(None) };
    }

    /// Runs `call` with each of its allocations fenced. A panic in it aborts the process.
    ///
    /// # Safety
    ///
    /// Nothing that `call` allocates may outlive it or be freed by another thread.
    pub unsafe fn fenced(side: Side, call: impl FnOnce()) {
        let flags = libc::MAP_PRIVATE | libc::MAP_ANON;
        // SAFETY: a new mapping, at an address that the system picks, overlaps nothing.
        let start =
            unsafe { libc::mmap(std::ptr::null_mut(), ARENA, libc::PROT_NONE, flags, -1, 0) };
        assert_ne!(start, libc::MAP_FAILED);
        CURRENT.set(Some(Arena {
            start: start.cast(),
            used: PAGE,
            side,
        }));
        if let Err(payload) = std::panic::catch_unwind(std::panic::AssertUnwindSafe(call)) {
            // The payload is in the arena, so it cannot go to the test harness.
            let message = payload.downcast_ref::<String>().map_or("", String::as_str);
            _ = std::io::Write::write_all(&mut std::io::stderr(), message.as_bytes());
            std::process::abort();
        }
        CURRENT.set(None);
        // SAFETY: the caller promises that nothing in the mapping is still in use.
        unsafe { libc::munmap(start, ARENA) };
    }

    pub(super) fn allocate(layout: Layout) -> Option<*mut u8> {
        let arena = CURRENT.get()?;
        let size = layout.pad_to_align().size();
        let span = size.next_multiple_of(PAGE);
        let used = arena.used + span + PAGE;
        let pages = arena.start.wrapping_add(arena.used);
        let access = libc::PROT_READ | libc::PROT_WRITE;
        // SAFETY: the pages lie within the arena, and nothing has been given out from them.
        if used > ARENA || unsafe { libc::mprotect(pages.cast(), span, access) } != 0 {
            return Some(std::ptr::null_mut());
        }
        CURRENT.set(Some(Arena { used, ..arena }));
        Some(match arena.side {
            Side::Before => pages,
            Side::After => pages.wrapping_add(span - size),
        })
    }

    pub(super) fn owns(block: *mut u8) -> bool {
        CURRENT
            .get()
            .is_some_and(|arena| block.addr().wrapping_sub(arena.start.addr()) < ARENA)
    }
}
