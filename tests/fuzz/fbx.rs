//! Any bytes that start as FBX does.
#![no_main]

#[path = "../suite/support/exercise.rs"]
mod exercise;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if bytes.starts_with(b"Kaydara FBX") || bytes.starts_with(b"; FBX") {
        exercise::exercise(bytes);
    }
});
