//! Writes the files that fuzzing starts from.

#[path = "../suite/support/arcpose_files.rs"]
#[expect(dead_code, reason = "the test suite uses the rest")]
mod arcpose_files;
#[path = "../suite/support/fbx.rs"]
#[expect(dead_code, reason = "the test suite uses the rest")]
mod fbx;
#[path = "../suite/support/fbx_records.rs"]
mod fbx_records;
#[path = "../suite/support/files.rs"]
#[expect(dead_code, reason = "the test suite uses the rest")]
mod files;

fn main() -> arcpose::Result<()> {
    let kind = |seed: &[u8]| if seed.starts_with(b"HIERARCHY") { "bvh" } else { "gltf" };
    let mut seeds = Vec::from_iter(files::seeds().into_iter().map(|seed| (kind(&seed), seed)));
    seeds.extend(fbx::seeds().into_iter().map(|seed| ("fbx", seed)));
    // One file has everything. Each of the others has one clip and no mesh, so that a change is likely to hit it.
    let (specimen, whole) = (arcpose_files::specimen()?, arcpose::packed::Options::default());
    for options in (0..3).map(|clip| whole.clone().meshes(false).clips([clip])).chain([whole.clone()]) {
        seeds.push(("packed", arcpose::packed::to_bytes(&specimen, &options)?));
    }
    for (index, (target, seed)) in seeds.into_iter().enumerate() {
        let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus").join(target);
        std::fs::create_dir_all(&folder)?;
        std::fs::write(folder.join(format!("seed{index}")), seed)?;
    }
    Ok(())
}
