//! An allocator that makes fresh memory cheap.
//!
//! A solve touches most of its memory only a few times, so page faults can cost as much as the arithmetic:
//! in a virtual machine, 0.75 ms per MB with small pages against 0.1 ms with huge ones.
#![expect(unsafe_code, reason = "an allocator cannot be written without it")]

use std::alloc::{GlobalAlloc, Layout, System};

/// The system's allocator, which on Linux with glibc is told to use huge pages and to keep what is freed.
/// A program opts in with `#[global_allocator]`.
pub struct HugePages;

// SAFETY: every call goes to `System` unchanged, and advice changes no contents.
unsafe impl GlobalAlloc for HugePages {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        advised(layout.size(), || unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        advised(layout.size(), || unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        advised(size, || unsafe { System.realloc(block, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

/// Gives freed memory back before a large solve, whose blocks are mapped on their own and so cannot reuse it.
pub(crate) fn trim(unknowns: usize) {
    const LARGE: usize = 400_000;
    if unknowns > LARGE {
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        // SAFETY: this only releases pages that are free.
        unsafe {
            libc::malloc_trim(0);
        }
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
fn advised(_: usize, allocate: impl FnOnce() -> *mut u8) -> *mut u8 {
    allocate()
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
use glibc::advised;

#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod glibc {
    use std::cell::Cell;
    use std::sync::Once;

    /// Smaller blocks trigger no call of `madvise`.
    const MIN_ADVISED: usize = 1 << 10;
    /// Larger blocks are mapped on their own, unless a heap has room, and go back to the system when freed.
    const MMAP_THRESHOLD: usize = 32 << 20;
    const HUGE_PAGE: usize = 2 << 20;
    /// Heaps grow by this much, which leaves room for whole huge pages.
    const HEAP_STEP: usize = 32 << 20;

    thread_local! {
        /// The addresses in this thread's heap that have been advised.
        static ADVISED: Cell<(usize, usize)> = const { Cell::new((0, 0)) };
    }

    #[inline]
    pub fn advised(size: usize, allocate: impl FnOnce() -> *mut u8) -> *mut u8 {
        static TUNED: Once = Once::new();
        TUNED.call_once(tune);
        let block = allocate();
        if size >= MIN_ADVISED && !block.is_null() {
            advise(block, size);
        }
        block
    }

    fn tune() {
        // SAFETY: these only set thresholds.
        unsafe {
            libc::mallopt(libc::M_MMAP_THRESHOLD, MMAP_THRESHOLD as i32);
            libc::mallopt(libc::M_TOP_PAD, HEAP_STEP as i32);
            libc::mallopt(libc::M_TRIM_THRESHOLD, 8 * HEAP_STEP as i32);
        }
        // The first heap is older than these settings, and small.
        // SAFETY: the block is freed at once.
        unsafe { libc::free(std::hint::black_box(libc::malloc(HUGE_PAGE))) };
    }

    fn advise(block: *mut u8, mut size: usize) {
        if size < MMAP_THRESHOLD {
            let (start, end) = ADVISED.get();
            if (start..end).contains(&block.addr()) {
                return;
            }
            size = HEAP_STEP;
            // The heap may end before the advice does, so it is repeated for each huge page.
            let (from, to) = (block.addr(), block.addr() + HUGE_PAGE);
            let is_near = from < end + HEAP_STEP && start < to + HEAP_STEP;
            ADVISED.set(if is_near { (start.min(from), end.max(to)) } else { (from, to) });
        }
        // SAFETY: the advice is only a hint, also where the range is not mapped or not ours.
        unsafe {
            let offset = block.addr() % libc::sysconf(libc::_SC_PAGESIZE) as usize;
            libc::madvise(block.wrapping_sub(offset).cast(), offset + size, libc::MADV_HUGEPAGE);
        }
    }
}
