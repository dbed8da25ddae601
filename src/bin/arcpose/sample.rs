//! `arcpose sample`.

use std::path::PathBuf;

use arcpose::{Character, Engine, Instance, Poses, Primitive};
use serde::Serialize;

use crate::fault::{Fault, Outcome};
use crate::flags::{Common, SkinningFlag, finite};
use crate::input::{all_outputs, clip_or_first, with_asset};
use crate::reach::{self, Reach};
use crate::terminal;

#[derive(clap::Args)]
pub struct Args {
    /// A glTF, FBX or BVH file
    file: PathBuf,
    /// Seconds, clamped to the clip
    #[arg(long, required = true, value_name = "T[,T…]", value_delimiter = ',', allow_hyphen_values = true, value_parser = finite)]
    time: Vec<f64>,
    /// Print the positions of every skinned or morphed primitive too
    #[arg(long)]
    vertices: bool,
    /// Bend a node's parent and grandparent so that it lands on a point of model space
    #[arg(long, value_name = "NODE=X,Y,Z", allow_hyphen_values = true, value_parser = Reach::parse)]
    reach: Vec<Reach>,
    /// How vertices are skinned
    #[arg(long, value_enum, default_value_t = SkinningFlag::Linear)]
    skinning: SkinningFlag,
}

#[derive(Serialize)]
struct Samples<'a> {
    backend: String,
    duration: f32,
    samples: Vec<Sample<'a>>,
}

#[derive(Serialize)]
struct Sample<'a> {
    time: f64,
    nodes: Vec<NodePose<'a>>,
    skins: Vec<SkinPose>,
    #[serde(skip_serializing_if = "Option::is_none")]
    meshes: Option<Vec<MeshPose>>,
}

#[derive(Serialize)]
struct NodePose<'a> {
    index: usize,
    name: &'a str,
    matrix: [f32; 16],
}

#[derive(Serialize)]
struct SkinPose {
    index: usize,
    matrices: Vec<[f32; 16]>,
}

#[derive(Serialize)]
struct MeshPose {
    node: usize,
    primitive: usize,
    positions: Vec<[f32; 3]>,
}

pub fn run(args: &Args, common: &Common) -> Outcome {
    if !args.vertices {
        common.given.idle(&["skinning"], "it is for --vertices");
    }
    with_asset(Some(&args.file), common, |asset| {
        let (character, engine) = (asset.character(), Engine::new(common.backend())?);
        let clip = clip_or_first(character, common)?;
        let at = |&time: &f64| clip.map_or(Instance::REST, |clip| Instance::new(clip, time));
        let instances: Vec<Instance> = args.time.iter().map(at).collect();
        let mut meshes = args.vertices.then(|| meshes(args, character, &engine, &instances)).transpose()?;
        if meshes.as_ref().is_some_and(|meshes| meshes.iter().all(Vec::is_empty)) {
            common.given.idle_for(
                Some(&args.file),
                &["vertices", "skinning"],
                "no mesh is skinned or morphed",
            );
        }
        let mut poses = Vec::new();
        for output in all_outputs(character) {
            let mut animator = reach::animator(&engine, character, output, &args.reach)?;
            terminal::warnings(Some(&args.file), animator.warnings());
            poses.push(animator.evaluate(&instances)?);
        }

        let mut samples = Vec::new();
        for (instance, &time) in args.time.iter().enumerate() {
            let own = |poses: &Poses| poses.matrices_per_instance() - 3 * args.reach.len();
            let mut matrices = poses
                .iter()
                .flat_map(|poses| poses.matrices(instance).take(own(poses)))
                .map(|m| m.to_cols_array());
            let nodes = character.skeleton().nodes().iter().zip(matrices.by_ref()).enumerate();
            let nodes =
                nodes.map(|(index, (node, matrix))| NodePose { index, name: node.name(), matrix }).collect();
            let skins = character.skins().iter().enumerate();
            let skins = skins.map(|(index, skin)| SkinPose {
                index,
                matrices: matrices.by_ref().take(skin.joints().len()).collect(),
            });
            let meshes = meshes.as_mut().map(|meshes| std::mem::take(&mut meshes[instance]));
            samples.push(Sample { time, nodes, skins: skins.collect(), meshes });
            samples[instance].check()?;
        }
        let duration = clip.map_or(0.0, |clip| character.clips()[clip].duration());
        terminal::json(&Samples { backend: engine.backend().to_string(), duration, samples })
    })
}

/// The skinned or morphed primitives of each instance.
fn meshes(
    args: &Args,
    character: &Character,
    engine: &Engine,
    instances: &[Instance],
) -> Outcome<Vec<Vec<MeshPose>>> {
    let (primitives, mut all) = (character.primitives()?, Vec::new());
    let is_deformed =
        |primitive: &Primitive| primitive.skin.is_some() || !primitive.mesh.targets().is_empty();
    if !primitives.iter().any(is_deformed) {
        return Ok(instances.iter().map(|_| Vec::new()).collect());
    }
    let merged = character.merged_mesh()?;
    let mut animator = reach::animator(engine, character, merged.output.clone(), &args.reach)?;
    animator.stream_vertices(
        &merged.mesh,
        args.skinning.into(),
        instances.iter().copied(),
        |_, vertices| {
            for vertices in vertices.chunks_exact(merged.mesh.positions().len()) {
                let mut positions = vertices.iter().map(|vertex| vertex.position.to_array());
                let posed = primitives.iter().filter_map(|primitive| {
                    let positions = positions.by_ref().take(primitive.mesh.positions().len()).collect();
                    is_deformed(primitive).then_some(MeshPose {
                        node: primitive.node,
                        primitive: primitive.index,
                        positions,
                    })
                });
                all.push(posed.collect());
            }
            Outcome::Ok(())
        },
    )?;
    Ok(all)
}

impl Sample<'_> {
    /// Finite keys can still overflow down a hierarchy, and JSON has no number for that.
    fn check(&self) -> Outcome {
        let broken = |floats: &[f32]| !floats.iter().all(|float| float.is_finite());
        let node = self
            .nodes
            .iter()
            .find(|node| broken(&node.matrix))
            .map(|n| format!("node {} {:?}", n.index, n.name));
        let skin = self.skins.iter().find(|skin| broken(skin.matrices.as_flattened()));
        let mesh = self.meshes.iter().flatten().find(|mesh| broken(mesh.positions.as_flattened()));
        let place = node
            .or(skin.map(|skin| format!("skin {}", skin.index)))
            .or(mesh.map(|mesh| format!("node {}", mesh.node)));
        place.map_or(Ok(()), |place| {
            Err(Fault::Job(format!("{place}: the pose at {} s overflows 32-bit floats", self.time)))
        })
    }
}
