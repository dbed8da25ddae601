//! Spreads work over threads, with the `parallel` feature, and blocks a thread on a future.

use std::iter::Enumerate;
use std::slice::ChunksMut;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

/// Enough memory to work through that the hand-over to a thread does not show.
const LEAST_TASK_BYTES: usize = 128 << 10;
/// A task of small items has a multiple of this many, so that it fills its SIMD vectors.
const GROUP: usize = 16;
/// Between a game's frames the pool's threads sleep. Waking them pays only if it spares the caller this much output.
#[cfg(feature = "parallel")]
const LEAST_WAKING_BYTES: usize = 2 << 20;

/// Up to this much output the caller works beside the pool: to put it to sleep and wake one more thread takes longer
/// than thousands of instances do. From here on the pool does it all, which spreads over the cores more reliably.
#[cfg(feature = "parallel")]
const LEAST_POOLED_BYTES: usize = 12 << 20;

pub(crate) fn threads() -> usize {
    #[cfg(feature = "parallel")]
    return rayon::current_num_threads();
    #[cfg(not(feature = "parallel"))]
    1
}

/// The threads that `bytes` of output are worth.
#[cfg_attr(not(feature = "parallel"), expect(unused_variables, reason = "there is one thread"))]
pub(crate) fn threads_for(bytes: usize) -> usize {
    #[cfg(feature = "parallel")]
    if bytes >= 4 * LEAST_TASK_BYTES {
        // Asking for the number of threads starts them.
        let is_worth_waking =
            || bytes >= LEAST_WAKING_BYTES && bytes - bytes / threads() >= LEAST_WAKING_BYTES;
        if rayon::current_thread_index().is_some() || is_worth_waking() {
            return threads().min(bytes / (2 * LEAST_TASK_BYTES));
        }
    }
    1
}

/// Runs `work`, which shares out several steps towards `bytes` of output, so that no thread sleeps between those.
#[cfg_attr(not(feature = "parallel"), expect(unused_variables, reason = "there is one thread"))]
pub(crate) fn in_one_go<R: Send>(bytes: usize, work: impl FnOnce() -> R + Send) -> R {
    #[cfg(feature = "parallel")]
    if bytes >= LEAST_POOLED_BYTES && threads() > 1 {
        return rayon::scope(|_| work());
    }
    work()
}

/// Calls `work` once for each of `threads`, at the same time if they are free. Together they have `bytes` of output.
#[cfg_attr(not(feature = "parallel"), expect(unused_variables, reason = "there is one thread"))]
pub(crate) fn on_threads(threads: usize, bytes: usize, work: &(dyn Fn() + Sync)) {
    #[cfg(feature = "parallel")]
    if threads > 1 && bytes < LEAST_POOLED_BYTES && rayon::current_thread_index().is_none() {
        return rayon::in_place_scope(|scope| {
            scope.spawn(|_| in_the_pool(threads - 1, work));
            work();
        });
    }
    in_the_pool(threads, work);
}

/// The same, while a caller from outside the pool sleeps.
#[cfg_attr(not(feature = "parallel"), expect(unused_variables, reason = "there is one thread"))]
pub(crate) fn in_the_pool(threads: usize, work: &(dyn Fn() + Sync)) {
    #[cfg(feature = "parallel")]
    if threads > 1 {
        rayon::join(|| in_the_pool(threads / 2, work), || in_the_pool(threads.div_ceil(2), work));
        return;
    }
    work();
}

/// Tasks that go to whichever thread asks next.
pub(crate) struct Queue<I>(Mutex<I>);

impl<I: Iterator> Queue<I> {
    pub fn new(tasks: I) -> Self {
        Self(Mutex::new(tasks))
    }

    pub fn take(&self) -> Option<I::Item> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).next()
    }
}

/// An output in numbered parts, for some threads that may each hold on to all that they take.
pub(crate) struct Parts<'a> {
    pub queue: Queue<Enumerate<ChunksMut<'a, f32>>>,
    /// A part has two to this power of items.
    pub shift: u32,
    pub threads: usize,
}

impl<'a> Parts<'a> {
    pub const MOST: usize = 128;

    /// An item has `each` floats.
    pub fn new(out: &'a mut [f32], each: usize, threads: usize) -> Self {
        let items = (out.len() / each).div_ceil(if threads > 1 { Self::MOST } else { 1 });
        let shift = items.max(GROUP).next_power_of_two().ilog2();
        Self { queue: Queue::new(out.chunks_mut(each << shift).enumerate()), shift, threads }
    }
}

/// Whether `test` holds for every part of `items`. A part has a multiple of `each` items.
pub(crate) fn all_parts<T: Sync>(
    items: &[T],
    each: usize,
    test: impl Fn(&[T]) -> bool + Send + Sync,
) -> bool {
    let threads = threads_for(size_of_val(items));
    if threads == 1 {
        return items.len().is_multiple_of(each) && test(items);
    }
    let parts = Queue::new(items.chunks((LEAST_TASK_BYTES / size_of::<T>()).next_multiple_of(each)));
    let has_failed = AtomicBool::new(false);
    on_threads(threads, size_of_val(items), &|| {
        if !std::iter::from_fn(|| parts.take()).all(&test) {
            has_failed.store(true, Ordering::Relaxed);
        }
    });
    !has_failed.into_inner()
}

/// Calls `work` with the range of items and the part of `out` of each task. An item has `each` elements.
pub(crate) fn for_tasks<T: Send>(
    out: &mut [T],
    each: usize,
    work: impl Fn(std::ops::Range<usize>, &mut [T]) + Send + Sync,
) {
    for_dear_tasks(out, each, each * size_of::<T>(), work);
}

/// The same, where an item takes as long as writing `bytes` of matrices does.
pub(crate) fn for_dear_tasks<T: Send>(
    out: &mut [T],
    each: usize,
    bytes: usize,
    work: impl Fn(std::ops::Range<usize>, &mut [T]) + Send + Sync,
) {
    let all = (out.len() / each).saturating_mul(bytes);
    let threads = threads_for(all);
    // Eight tasks to a thread even out the load.
    let share =
        (all / if threads > 1 { 8 * threads } else { 1 }).clamp(LEAST_TASK_BYTES, 64 * LEAST_TASK_BYTES);
    let items =
        (share / bytes).max(1).next_multiple_of(if bytes < LEAST_TASK_BYTES / GROUP { GROUP } else { 1 });
    let tasks = Queue::new(out.chunks_mut(items * each).enumerate());
    on_threads(threads, all, &|| {
        while let Some((index, out)) = tasks.take() {
            work(index * items..index * items + out.len() / each, out);
        }
    });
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
