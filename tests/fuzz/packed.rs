//! `.arcpose` files: as they are, and with their lengths and checksums put right so that the parser sees them.
#![no_main]

#[path = "../suite/support/arcpose_files.rs"]
#[expect(dead_code, reason = "the seeds use the rest")]
mod arcpose_files;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if bytes.starts_with(b"ARCPOSE") {
        arcpose_files::exercise(bytes);
    }
    if let Some(sections) = arcpose_files::split(bytes) {
        arcpose_files::exercise(&arcpose_files::join(arcpose::packed::VERSION, &sections));
    }
});
