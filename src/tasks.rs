//! Spreads work over threads, with the `parallel` feature, and blocks a thread on a future.

/// Enough memory to work through that the hand-over to a thread does not show.
const LEAST_TASK_BYTES: usize = 128 << 10;
/// Every task but the last has a multiple of this many items, so that it fills its SIMD vectors.
const GROUP: usize = 8;

pub(crate) fn threads() -> usize {
    #[cfg(feature = "parallel")]
    return rayon::current_num_threads();
    #[cfg(not(feature = "parallel"))]
    1
}

/// Whether `test` holds for every part of `items`. A part has a multiple of `each` items.
pub(crate) fn all_parts<T: Sync>(
    items: &[T],
    each: usize,
    test: impl Fn(&[T]) -> bool + Send + Sync,
) -> bool {
    #[cfg(feature = "parallel")]
    if size_of_val(items) > 4 * LEAST_TASK_BYTES {
        use rayon::prelude::*;
        return items.par_chunks((LEAST_TASK_BYTES / size_of::<T>()).next_multiple_of(each)).all(test);
    }
    items.len().is_multiple_of(each) && test(items)
}

/// Calls `work` with the range of items and the part of `out` of each task. An item has `each` elements.
pub(crate) fn for_tasks<T: Send>(
    out: &mut [T],
    each: usize,
    work: impl Fn(std::ops::Range<usize>, &mut [T]) + Send + Sync,
) {
    // Eight tasks to a thread even out the load.
    let bytes = if size_of_val(out) > 2 * LEAST_TASK_BYTES { size_of_val(out) / (8 * threads()) } else { 0 };
    let items = (bytes.clamp(LEAST_TASK_BYTES, 64 * LEAST_TASK_BYTES) / (each * size_of::<T>())).max(1);
    let items = items.next_multiple_of(GROUP);
    let task = |(index, out): (usize, &mut [T])| work(index * items..index * items + out.len() / each, out);
    #[cfg(feature = "parallel")]
    if out.len() > 2 * items * each {
        use rayon::prelude::*;
        return out.par_chunks_mut(items * each).enumerate().for_each(task);
    }
    out.chunks_mut(items * each).enumerate().for_each(task);
}

/// What `work` makes of each of `items`, in their order.
pub(crate) fn map<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Send + Sync) -> Vec<R> {
    #[cfg(feature = "parallel")]
    {
        use rayon::prelude::*;
        items.par_iter().with_max_len(1).map(work).collect()
    }
    #[cfg(not(feature = "parallel"))]
    items.iter().map(work).collect()
}

/// Calls `work` with each of `runs` and its part of `out`. `length` gives the elements of each part.
pub(crate) fn for_runs<R: Sync, T: Send>(
    runs: &[R],
    out: &mut [T],
    length: &(impl Fn(&R) -> usize + Sync),
    work: &(impl Fn(&R, &mut [T]) + Sync),
) {
    #[cfg(feature = "parallel")]
    if runs.len() > 1 && size_of_val(out) > 2 * LEAST_TASK_BYTES {
        let (first, second) = runs.split_at(runs.len() / 2);
        let (start, end) = out.split_at_mut(first.iter().map(length).sum());
        rayon::join(|| for_runs(first, start, length, work), || for_runs(second, end, length, work));
        return;
    }
    let mut rest = out;
    for run in runs {
        let (own, later) = rest.split_at_mut(length(run));
        work(run, own);
        rest = later;
    }
}

/// Blocks until `future` has its result. A browser answers only after the caller has returned to its event
/// loop, so on WebAssembly this is an error, and `future` never starts.
#[cfg(any(feature = "wgpu30", feature = "wgpu31"))]
pub(crate) fn block_on<T, E: From<crate::error::Error>>(
    future: impl Future<Output = Result<T, E>>,
) -> Result<T, E> {
    #[cfg(not(target_family = "wasm"))]
    return pollster::block_on(future);
    #[cfg(target_family = "wasm")]
    {
        drop(future);
        let cause =
            "WebAssembly cannot block on a GPU; await `gpu::evaluate` or a `gpu::Reader`, or use the CPU";
        Err(E::from(crate::error::ErrorKind::Unsupported(cause.into()).into()))
    }
}
