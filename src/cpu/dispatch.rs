//! The choice of instructions and threads.

use fearless_simd::Level;

/// Evaluates `$body` with `$simd` bound to the best token that `$level` allows.
///
/// `fearless_simd::dispatch!` would compile every kernel five times on x86; two suffice.
macro_rules! vectorized {
    ($level:expr, $simd:ident => $body:expr) => {
        'done: {
            use fearless_simd::Simd as _;
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            if let Some($simd) = $level.as_avx2() {
                break 'done $simd.vectorize(
                    #[inline(always)]
                    || $body,
                );
            }
            #[cfg(target_arch = "aarch64")]
            if let Some($simd) = $level.as_neon() {
                break 'done $simd.vectorize(
                    #[inline(always)]
                    || $body,
                );
            }
            let $simd = fearless_simd::Fallback::new();
            break 'done $simd.vectorize(
                #[inline(always)]
                || $body,
            );
        }
    };
}
pub(super) use vectorized;

/// The instructions and threads in use, such as `AVX2, 8 threads`.
pub fn description() -> String {
    let name = vectorized!(Level::new(), simd => std::any::type_name_of_val(&simd));
    let name = name.rsplit("::").next().unwrap_or(name).to_uppercase().replace("FALLBACK", "portable");
    #[cfg(feature = "parallel")]
    let threads = rayon::current_num_threads();
    #[cfg(not(feature = "parallel"))]
    let threads = 1;
    format!("{name}, {threads} thread{}", if threads == 1 { "" } else { "s" })
}

/// Calls `work` with the range of items and the part of `out` of each task. An item has `each` elements.
pub(super) fn for_tasks<T: Send>(
    out: &mut [T],
    each: usize,
    work: impl Fn(std::ops::Range<usize>, &mut [T]) + Send + Sync,
) {
    /// Enough output that a task's start-up and the hand-over to a thread do not show.
    const TASK_BYTES: usize = 128 << 10;
    let items = (TASK_BYTES / (each * size_of::<T>())).max(1);
    let items = items.next_multiple_of(super::lanes::LANES);
    let task = |(index, out): (usize, &mut [T])| work(index * items..index * items + out.len() / each, out);
    #[cfg(feature = "parallel")]
    if out.len() > 2 * items * each {
        use rayon::prelude::*;
        return out.par_chunks_mut(items * each).enumerate().for_each(task);
    }
    out.chunks_mut(items * each).enumerate().for_each(task);
}
