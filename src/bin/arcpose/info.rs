//! `arcpose info`.

use std::path::PathBuf;

use arcpose::graph::Graph;
use arcpose::retarget::{find_bones, find_humanoid};
use arcpose::{Character, Clip, Event, Node, Rig, Warning};
use serde_json::{Value, json};

use crate::bone_map;
use crate::fault::{Fault, Outcome};
use crate::flags::Common;
use crate::graphs::{self, Diagram};
use crate::input::with_asset;
use crate::terminal::{self, counted, say};

#[derive(clap::Args)]
pub struct Args {
    /// A glTF, FBX, BVH or .arcpose file, or a graph's JSON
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
    /// Draw the states of a graph, or only those of the graphs that FILE stores [default for a graph: mermaid]
    #[arg(long, value_enum, conflicts_with_all = ["nodes", "humanoid", "json"])]
    diagram: Option<Diagram>,
}

pub fn run(args: &Args, common: &Common) -> Outcome {
    common.given.idle(&["backend"], "`info` computes no pose");
    if graphs::is_graph(&args.file) {
        return of_graph(args, common);
    }
    common.given.idle(&["clip"], "`info` lists every clip");
    if args.humanoid {
        common.given.idle(&["json"], "--humanoid prints JSON by itself");
        common.given.idle(&["curve", "seam"], "--humanoid prints nothing about clips");
    } else if args.diagram.is_some() {
        common.given.idle(&["curve", "seam"], "--diagram prints nothing about clips");
    } else if args.json {
        common.given.idle(&["nodes"], "the JSON always lists the nodes");
    }
    with_asset(Some(&args.file), common, |asset| {
        if args.humanoid {
            // What was found of a skeleton that is refused is a map to finish.
            let (character, found) = (asset.character(), find_humanoid(asset.character()));
            bone_map::print(&found.clone().unwrap_or_else(|_| find_bones(character)), character.skeleton())?;
            return Ok(found.map(drop)?);
        }
        if let Some(diagram) = args.diagram {
            if asset.graphs().is_empty() {
                return Err(Fault::job("there is no graph to draw; `pack --graph` stores one"));
            }
            return asset.graphs().iter().try_for_each(|graph| diagram.print(graph));
        }
        let (character, rig) = (asset.character(), Rig::new(asset.character())?);
        terminal::warnings(Some(&args.file), rig.warnings());
        let warnings = character.warnings().iter().chain(rig.warnings());
        if args.json {
            return terminal::json(&as_json(character, asset.graphs(), &rig, warnings));
        }
        print(character, &rig, args.nodes)?;
        asset.graphs().iter().try_for_each(|graph| say!("graph {:?}", graph.name()))?;
        say!("compiled: {}", indicatif::HumanBytes(rig.bytes() as u64))?;
        say!("warnings: {}", warnings.count())
    })
}

/// `info` on a graph's JSON.
fn of_graph(args: &Args, common: &Common) -> Outcome {
    #[rustfmt::skip]
    let flags = [
        "nodes", "humanoid", "clip", "curve", "seam", "allow-folder", "max-file-bytes", "max-nodes", "max-depth",
        "max-keys", "max-decoded-bytes", "clips-from", "bone-map",
    ];
    common.given.idle(&flags, "the file is a graph, with no character");
    let graph = graphs::load(&args.file)?;
    if args.json {
        let warnings = Value::from_iter(graph.warnings().iter().map(Warning::to_string));
        return terminal::json(&json!({"graphs": [{"name": graph.name()}], "warnings": warnings}));
    }
    args.diagram.unwrap_or_default().print(&graph)
}

/// The numbers of tracks and of keys.
fn size(clip: &Clip) -> (usize, usize) {
    let times = clip.tracks().flat_map(|(_, tracks)| tracks.times());
    let times = times.chain(clip.weight_tracks().map(|(_, track)| track.times()));
    times.fold((0, 0), |(tracks, keys), times| (tracks + 1, keys + times.len()))
}

fn print(character: &Character, rig: &Rig, with_nodes: bool) -> Outcome {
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
    if !character.morphs().is_empty() {
        say!("morphs: {}", character.morphs().len())?;
    }
    for (index, morph) in character.morphs().iter().enumerate().filter(|_| with_nodes) {
        say!("morph {index} {:?}: on node {}, {} at rest", morph.name(), morph.node(), morph.rest())?;
    }
    for (index, clip) in character.clips().iter().enumerate() {
        let content = if clip.is_compressed() {
            format!("compressed to {} bytes", rig.bytes_by_clip()[index])
        } else {
            let (tracks, keys) = size(clip);
            format!("{}, {}", counted(tracks, "track"), counted(keys, "key"))
        };
        say!("clip {index} {:?}: {:.3} s, {content}", clip.name(), clip.duration())?;
        for event in clip.events() {
            say!("  event {:?} at {:.3} s", event.name(), event.time())?;
        }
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

fn as_json<'a>(
    character: &Character,
    graphs: &[Graph],
    rig: &Rig,
    warnings: impl Iterator<Item = &'a Warning>,
) -> Value {
    let node = |node: &Node| json!({"name": node.name(), "parent": node.parent()});
    let morph =
        |morph: &arcpose::Morph| json!({"name": morph.name(), "node": morph.node(), "rest": morph.rest()});
    let event = |event: &Event| json!({"name": event.name(), "time": event.time()});
    let clip = |(clip, bytes): (&Clip, &usize)| {
        let (tracks, keys) = size(clip);
        json!({
            "name": clip.name(), "duration": clip.duration(), "tracks": tracks, "keys": keys, "bytes": bytes,
            "compressed": clip.is_compressed(), "events": clip.events().iter().map(event).collect::<Value>(),
        })
    };
    json!({
        "nodes": character.skeleton().nodes().iter().map(node).collect::<Value>(),
        "skins": character.skins().iter().map(|skin| json!({"joints": skin.joints()})).collect::<Value>(),
        "morphs": character.morphs().iter().map(morph).collect::<Value>(),
        "clips": character.clips().iter().zip(rig.bytes_by_clip()).map(clip).collect::<Value>(),
        "graphs": graphs.iter().map(|graph| json!({"name": graph.name()})).collect::<Value>(),
        "clip_bytes": rig.clip_bytes(),
        "compiled_bytes": rig.bytes(),
        "warnings": warnings.map(Warning::to_string).collect::<Value>(),
    })
}
