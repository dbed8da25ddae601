//! The choice of instructions.

use fearless_simd::{Level, Simd};

/// Evaluates `$body` with `$simd` bound to the best token for eight lanes that `$level` allows.
///
/// `fearless_simd::dispatch!` would compile every kernel five times on x86; these two suffice, with [`widest`].
macro_rules! vectorized {
    ($level:expr, $simd:ident => $body:expr) => {
        'done: {
            use fearless_simd::Simd as _;
            #[cfg(all(any(target_arch = "x86", target_arch = "x86_64"), not(arcpose_portable)))]
            if let Some($simd) = $level.as_avx2() {
                break 'done $simd.vectorize(
                    #[inline(always)]
                    || $body,
                );
            }
            let _ = $level;
            let $simd = $crate::cpu::dispatch::baseline();
            break 'done $simd.vectorize(
                #[inline(always)]
                || $body,
            );
        }
    };
}
pub(crate) use vectorized;

/// As [`vectorized`], with as many lanes as `$level` has. `$body` finds their code in the module `vector`.
macro_rules! widest {
    ($level:expr, $simd:ident => $body:expr) => {
        'wide: {
            #[cfg(all(target_arch = "x86_64", not(arcpose_portable)))]
            if let Some($simd) = $level.as_avx512() {
                #[allow(unused_imports, reason = "some bodies need only the token")]
                use $crate::cpu::sixteen::vector;
                break 'wide $body;
            }
            #[allow(unused_imports, reason = "some bodies need only the token")]
            use $crate::cpu::eight::vector;
            let result = $crate::cpu::dispatch::vectorized!($level, $simd => $body);
            break 'wide result;
        }
    };
}
pub(crate) use widest;

/// The instructions that every processor of the target has.
///
/// The portable token is for targets that have none. Its scalar code inlines to functions of up to a million
/// lines, which take LLVM minutes with debug assertions on, so it is not compiled where it cannot run.
/// `--cfg arcpose_portable` chooses it anywhere, to test it.
#[inline(always)]
pub(crate) fn baseline() -> impl Simd {
    #[cfg(all(target_arch = "x86_64", not(arcpose_portable)))]
    return Level::baseline().as_sse2().expect("every x86-64 processor has SSE2");
    #[cfg(all(target_arch = "aarch64", target_feature = "neon", not(arcpose_portable)))]
    return Level::baseline().as_neon().expect("the target has NEON");
    #[cfg(all(target_arch = "wasm32", target_feature = "simd128", not(arcpose_portable)))]
    return Level::baseline().as_wasm_simd128().expect("the target has simd128");
    #[cfg(any(
        arcpose_portable,
        not(any(
            target_arch = "x86_64",
            all(target_arch = "aarch64", target_feature = "neon"),
            all(target_arch = "wasm32", target_feature = "simd128"),
        ))
    ))]
    return fearless_simd::Fallback::new();
}

/// Compiles `$body` with the instructions of the token `$simd`, in a function that is not itself inlined
/// into [`vectorized`].
macro_rules! with_simd {
    ($simd:expr, $body:expr) => {
        $simd.vectorize(
            #[inline(always)]
            || {
                $crate::cpu::dispatch::align_stack();
                $body
            },
        )
    };
}
pub(crate) use with_simd;

/// The contents of the option `$scratch`, which get `$value` when they are first needed.
macro_rules! lazily {
    ($simd:expr, $scratch:expr, $value:expr) => {{
        let scratch: &mut Option<_> = $scratch;
        if scratch.is_none() {
            $crate::cpu::dispatch::with_simd!($simd, *scratch = Some($value));
        }
        scratch.as_mut().expect("it has just been filled")
    }};
}
pub(crate) use lazily;

/// Makes the compiler align the caller's stack frame. Otherwise a spilled vector may lie across two pages,
/// which stalls its loop in every round.
#[inline(always)]
pub(crate) fn align_stack() {
    #[repr(align(64))]
    struct Aligned(#[expect(dead_code, reason = "only its address matters")] u8);
    std::hint::black_box(&mut Aligned(0));
}

/// The bytes in a cache line.
pub(crate) const LINE: usize = 64;

/// Starts to bring the memory at `address` into the cache.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables, reason = "only x86 has a stable prefetch"))]
pub(crate) fn prefetch_address(address: usize) {
    #[cfg(target_arch = "x86_64")]
    #[allow(unsafe_code, unused_unsafe, reason = "the SIMD crate has no prefetch")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch is a hint that no address makes fault.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T1>(std::ptr::without_provenance(address));
    }
}

/// The same for the memory at `offset` bytes from the start of `items`.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T], offset: usize) {
    prefetch_address(items.as_ptr().addr().wrapping_add(offset));
}

/// The instructions and threads in use, such as `AVX2, 8 threads`.
pub fn description() -> String {
    let name = widest!(Level::new(), simd => std::any::type_name_of_val(&simd));
    let name = name.rsplit("::").next().unwrap_or(name).to_uppercase();
    let name = name.replace("FALLBACK", "portable").replace("WASMSIMD128", "SIMD128").replace("512", "-512");
    let threads = crate::tasks::threads();
    format!("{name}, {threads} thread{}", if threads == 1 { "" } else { "s" })
}
