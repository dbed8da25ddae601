//! The choice of instructions.

use fearless_simd::{Level, Simd};

/// Evaluates `$body` with `$simd` bound to the best token that `$level` allows.
///
/// `fearless_simd::dispatch!` would compile every kernel five times on x86; two suffice.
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
            let $simd = $crate::cpu::simd::dispatch::baseline();
            break 'done $simd.vectorize(
                #[inline(always)]
                || $body,
            );
        }
    };
}
pub(crate) use vectorized;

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
macro_rules! pass {
    ($simd:expr, $body:expr) => {
        $simd.vectorize(
            #[inline(always)]
            || {
                $crate::cpu::simd::dispatch::align_stack();
                $body
            },
        )
    };
}
pub(crate) use pass;

/// Makes the compiler align the caller's stack frame. Otherwise a spilled vector may lie across two pages,
/// which stalls its loop in every round.
#[inline(always)]
pub(crate) fn align_stack() {
    #[repr(align(32))]
    struct Aligned(#[expect(dead_code, reason = "only its address matters")] u8);
    std::hint::black_box(&mut Aligned(0));
}

/// The instructions and threads in use, such as `AVX2, 8 threads`.
pub fn description() -> String {
    let name = vectorized!(Level::new(), simd => std::any::type_name_of_val(&simd));
    let name = name.rsplit("::").next().unwrap_or(name).to_uppercase();
    let name = name.replace("FALLBACK", "portable").replace("WASMSIMD128", "SIMD128");
    let threads = crate::tasks::threads();
    format!("{name}, {threads} thread{}", if threads == 1 { "" } else { "s" })
}
