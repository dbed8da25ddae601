//! `arcpose info`.

use std::path::PathBuf;

use arcpose::retarget::find_humanoid;
use arcpose::{Character, Clip, Node, Rig, Warning};
use serde_json::{Value, json};

use crate::bone_map;
use crate::fault::Outcome;
use crate::flags::Common;
use crate::input::with_asset;
use crate::terminal::{self, counted, say};

#[derive(clap::Args)]
pub struct Args {
    /// A glTF, FBX or BVH file
    file: PathBuf,
    /// List every node too
    #[arg(long)]
    nodes: bool,
    /// Print only which node is which bone of a person, as JSON that --bone-map reads
    #[arg(long, conflicts_with = "nodes")]
    humanoid: bool,
    /// Print everything as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args, common: &Common) -> Outcome {
    with_asset(Some(&args.file), common, |asset| {
        if args.humanoid {
            return bone_map::print(&find_humanoid(asset.character())?, asset.character().skeleton());
        }
        let (character, rig) = (asset.character(), Rig::new(asset.character())?);
        terminal::warnings(Some(&args.file), rig.warnings());
        let warnings = character.warnings().iter().chain(rig.warnings());
        if args.json {
            return terminal::json(&as_json(character, warnings));
        }
        print(character, args.nodes)?;
        say!("compiled: {}", indicatif::HumanBytes(rig.bytes() as u64))?;
        say!("warnings: {}", warnings.count())
    })
}

/// The numbers of tracks and of keys.
fn size(clip: &Clip) -> (usize, usize) {
    let times = clip.tracks().flat_map(|(_, tracks)| tracks.times());
    times.fold((0, 0), |(tracks, keys), times| (tracks + 1, keys + times.len()))
}

fn print(character: &Character, with_nodes: bool) -> Outcome {
    let (nodes, depth) = (character.skeleton().nodes(), character.skeleton().depth());
    let roots = nodes.iter().filter(|node| node.parent().is_none()).count();
    say!("skeleton: {}, {}, depth {depth}", counted(nodes.len(), "node"), counted(roots, "root"))?;
    for (index, node) in nodes.iter().enumerate().filter(|_| with_nodes) {
        let parent = node.parent().map_or("a root".into(), |parent| format!("child of {parent}"));
        say!("node {index} {:?}: {parent}", node.name())?;
    }
    for (index, skin) in character.skins().iter().enumerate() {
        say!("skin {index}: {}", counted(skin.joints().len(), "joint"))?;
    }
    for (index, clip) in character.clips().iter().enumerate() {
        let (tracks, keys) = size(clip);
        let (tracks, keys) = (counted(tracks, "track"), counted(keys, "key"));
        say!("clip {index} {:?}: {:.3} s, {tracks}, {keys}", clip.name(), clip.duration())?;
    }
    match character.primitives() {
        Ok([]) => say!("meshes: none"),
        Ok(primitives) => {
            let vertices: usize = primitives.iter().map(|primitive| primitive.mesh.positions().len()).sum();
            let skinned = primitives.iter().filter(|primitive| primitive.skin.is_some()).count();
            say!(
                "meshes: {} ({skinned} skinned), {vertices} vertices",
                counted(primitives.len(), "primitive")
            )
        }
        Err(_) => say!("meshes: not decoded"),
    }
}

fn as_json<'a>(character: &Character, warnings: impl Iterator<Item = &'a Warning>) -> Value {
    let node = |node: &Node| json!({"name": node.name(), "parent": node.parent()});
    let clip = |clip: &Clip| {
        let (tracks, keys) = size(clip);
        json!({"name": clip.name(), "duration": clip.duration(), "tracks": tracks, "keys": keys})
    };
    json!({
        "nodes": character.skeleton().nodes().iter().map(node).collect::<Value>(),
        "skins": character.skins().iter().map(|skin| json!({"joints": skin.joints()})).collect::<Value>(),
        "clips": character.clips().iter().map(clip).collect::<Value>(),
        "warnings": warnings.map(Warning::to_string).collect::<Value>(),
    })
}
