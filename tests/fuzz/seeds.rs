//! Writes the files that fuzzing starts from.

#[path = "../suite/support/fbx.rs"]
#[expect(dead_code, reason = "the test suite uses the rest")]
mod fbx;
#[path = "../suite/support/fbx_records.rs"]
mod fbx_records;
#[path = "../suite/support/files.rs"]
#[expect(dead_code, reason = "the test suite uses the rest")]
mod files;

fn main() -> std::io::Result<()> {
    let kind = |seed: &[u8]| if seed.starts_with(b"HIERARCHY") { "bvh" } else { "gltf" };
    let seeds = files::seeds().into_iter().map(|seed| (kind(&seed), seed));
    for (index, (target, seed)) in seeds.chain(fbx::seeds().into_iter().map(|seed| ("fbx", seed))).enumerate()
    {
        let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus").join(target);
        std::fs::create_dir_all(&folder)?;
        std::fs::write(folder.join(format!("seed{index}")), seed)?;
    }
    Ok(())
}
