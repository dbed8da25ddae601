//! Any bytes that start as glTF does.
#![no_main]

#[path = "../suite/support/exercise.rs"]
mod exercise;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if bytes.starts_with(b"glTF") || bytes.starts_with(b"{") {
        exercise::exercise(bytes);
    }
});
