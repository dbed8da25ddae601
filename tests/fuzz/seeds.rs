//! Writes the files that fuzzing starts from.

#[path = "../suite/support/files.rs"]
#[expect(dead_code, reason = "the test suite uses the rest")]
mod files;

fn main() -> std::io::Result<()> {
    for (index, seed) in files::seeds().into_iter().enumerate() {
        let target = if seed.starts_with(b"HIERARCHY") { "bvh" } else { "gltf" };
        let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus").join(target);
        std::fs::create_dir_all(&folder)?;
        std::fs::write(folder.join(format!("seed{index}")), seed)?;
    }
    Ok(())
}
