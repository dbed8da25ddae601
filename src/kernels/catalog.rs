//! The files that kernels are made of. Each names those that it always needs, in lines of `// #import`.

macro_rules! catalog {
    ($($name:literal),+ $(,)?) => {
        &[$(($name, include_str!(concat!("../../shaders/", $name, ".wgsl")))),+]
    };
}

const FILES: &[(&str, &str)] = catalog![
    "arrays/read_floats",
    "arrays/read_vectors",
    "arrays/run",
    "arrays/velocity",
    "arrays/write_floats",
    "arrays/write_vectors",
    "blend/layers",
    "blend/mix",
    "blend/on_demand",
    "blend/per_group",
    "blend/per_lane",
    "blend/single",
    "blend/store_locals",
    "blend/stored",
    "common/batch",
    "common/crowd",
    "common/dispatch",
    "common/indirect",
    "common/level",
    "common/listed",
    "common/store",
    "common/textures_sampled",
    "common/textures_storage",
    "crowd/apply",
    "crowd/bounds",
    "crowd/frame",
    "crowd/gather",
    "crowd/texture",
    "crowd/update",
    "deform/bounds",
    "deform/copy_joints",
    "deform/dual",
    "deform/hull",
    "deform/joint_buffer",
    "deform/joints",
    "deform/mesh_buffer",
    "deform/skin",
    "deform/textures",
    "deform/vertex",
    "hierarchy/history",
    "hierarchy/per_instance",
    "hierarchy/per_joint",
    "hierarchy/steps",
    "ik/limb",
    "ik/per_group",
    "ik/per_instance",
    "ik/stages",
    "morph/batch",
    "morph/crowd",
    "morph/list",
    "morph/list_buffer",
    "morph/list_texture",
    "morph/skin",
    "morph/weights",
    "sample/clip",
    "sample/curves",
    "sample/quantized",
    "sample/table_flat",
    "sample/table_layered",
    "sample/timeline",
];

/// The text of the files called `names` and of all that they import, each once.
pub(super) fn with_imports(names: &[&str]) -> String {
    let (mut names, mut text) = (names.to_vec(), String::new());
    let mut done = 0;
    while let Some(&name) = names.get(done) {
        if !names[..done].contains(&name) {
            let (_, file) =
                FILES.iter().find(|(known, _)| *known == name).expect("the tests build every kernel");
            names.extend(file.lines().filter_map(|line| line.strip_prefix("// #import ")));
            text.push_str(file);
        }
        done += 1;
    }
    text
}
