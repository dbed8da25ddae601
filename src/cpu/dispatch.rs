//! The choice of instructions.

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

/// Compiles `$body` with the instructions of the token `$simd`, in a function that is not itself inlined
/// into [`vectorized`].
macro_rules! pass {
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
pub(super) use pass;

/// Makes the compiler align the caller's stack frame. Otherwise a spilled vector may lie across two pages,
/// which stalls its loop in every round.
#[inline(always)]
pub(super) fn align_stack() {
    #[repr(align(32))]
    struct Aligned(#[expect(dead_code, reason = "only its address matters")] u8);
    std::hint::black_box(&mut Aligned(0));
}

/// The instructions and threads in use, such as `AVX2, 8 threads`.
pub fn description() -> String {
    let name = vectorized!(Level::new(), simd => std::any::type_name_of_val(&simd));
    let name = name.rsplit("::").next().unwrap_or(name).to_uppercase().replace("FALLBACK", "portable");
    let threads = crate::tasks::threads();
    format!("{name}, {threads} thread{}", if threads == 1 { "" } else { "s" })
}
