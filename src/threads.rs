//! When work is worth sharing between threads.

/// Fewer items of some tens of nanoseconds each stay on one thread.
pub(crate) const LIGHT_ITEMS: usize = 4096;

/// Into how many parts to cut a job of about this many multiplications.
pub(crate) fn parts(work: usize) -> usize {
    const WORTH_A_THREAD: usize = 200_000;
    (work / WORTH_A_THREAD).clamp(1, rayon::current_num_threads())
}
