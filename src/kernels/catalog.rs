//! The files that kernels are made of. Each names those that it always needs, in lines of `// #import`.

use crate::stages::with_stages;

macro_rules! catalog {
    ($($folder:literal: $($name:literal),+;)+) => {
        &[$($((concat!($folder, "/", $name), include_str!(concat!("../../shaders/", $folder, "/", $name, ".wgsl"))),)+)+]
    };
}

const FILES: &[(&str, &str)] = catalog! {
    "arrays": "read_floats", "read_vectors", "run", "velocity", "write_floats", "write_vectors";
    "batch": "boxes", "history";
    "blend": "layers", "mix", "on_demand", "per_group", "per_lane", "single", "store_locals", "stored";
    "common": "dispatch", "level", "stage", "store", "textures_sampled", "textures_storage";
    "crowd": "apply", "boxes", "frame", "gather", "texture", "update";
    "deform": "bounds", "copy_joints", "dual", "dual_buffer", "joints", "matrix_buffer", "mesh_buffer", "skin";
    "deform": "textures", "vertex";
    "hierarchy": "per_instance", "per_joint", "steps";
    "ik": "ease", "limb", "per_group", "per_instance";
    "members": "batch", "buckets", "listed", "slots", "visible";
    "morph": "list", "list_buffer", "list_texture", "skin", "weights";
    "sample": "clip", "curves", "quantized", "table_flat", "table_layered", "timeline";
};

macro_rules! stage_files {
    ($($name:ident)+) => {
        const STAGES: &[(&str, &str)] = &[$((
            concat!("stages/", stringify!($name)),
            include_str!(concat!("../../shaders/stages/", stringify!($name), ".wgsl")),
        )),+];
    };
}
with_stages!(stage_files);

/// The texts of the files called `names` and of all that they import, each once.
pub(super) fn with_imports(names: &[&'static str]) -> Vec<&'static str> {
    let (mut names, mut texts) = (names.to_vec(), Vec::new());
    let mut done = 0;
    while let Some(&name) = names.get(done) {
        if !names[..done].contains(&name) {
            let (_, file) = FILES
                .iter()
                .chain(STAGES)
                .find(|(known, _)| *known == name)
                .expect("the tests build every kernel");
            names.extend(file.lines().filter_map(|line| line.strip_prefix("// #import ")));
            texts.push(*file);
        }
        done += 1;
    }
    texts
}
