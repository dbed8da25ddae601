//! `arcpose play`.

mod inputs;
mod player;
mod recording;
mod reference;

use std::path::{Path, PathBuf};

use arcpose::bake::{Bake, Format, Manifest};
use arcpose::graph::Graph;
use arcpose::import::Asset;
use arcpose::{Backend, Character, Engine};
use serde_json::{Value, json};

use self::inputs::Script;
use self::player::Player;
use self::recording::Recording;
use crate::bake::{LayoutFlags, write};
use crate::fault::{Fault, Outcome};
use crate::flags::{Common, finite, positive};
use crate::footfalls::FootfallFlags;
use crate::input::with_asset;
use crate::{graphs, terminal};

#[derive(clap::Args)]
pub struct Args {
    /// A glTF, FBX, BVH or .arcpose file
    file: PathBuf,
    /// A graph's JSON, or the name of a graph that FILE stores [default: the one that it stores]
    #[arg(long, value_name = "G.json")]
    graph: Option<PathBuf>,
    /// When parameters are set: [{"time": 1.5, "set": {"speed": 3, "punch": true}}, …]
    #[arg(long, value_name = "I.json")]
    inputs: Option<PathBuf>,
    /// How long to play
    #[arg(long, value_name = "S", value_parser = not_negative)]
    seconds: f64,
    /// Steps and frames per second
    #[arg(long, default_value_t = 30.0, value_parser = positive)]
    fps: f64,
    /// A .npy, .exr, .ktx2 or .glb file
    #[arg(short, long = "output", value_name = "OUT")]
    out: PathBuf,
    #[command(flatten)]
    layout: LayoutFlags,
    #[command(flatten)]
    footfalls: FootfallFlags,
}

fn not_negative(text: &str) -> Result<f64, String> {
    finite(text).ok().filter(|&value| value >= 0.0).ok_or("expected a finite number from 0 up".into())
}

type Start = for<'a> fn(&'a Character, &Graph) -> Outcome<Box<dyn Player + 'a>>;

/// The back end that will play, and what starts an instance on it.
fn choose_backend(wanted: Backend) -> Outcome<(Backend, Start)> {
    match wanted {
        Backend::Auto | Backend::Reference => Ok((Backend::Reference, reference::start)),
        other => {
            Err(Fault::job(format!("the {other} back end does not run graphs; give --backend reference")))
        }
    }
}

pub fn run(args: &Args, common: &Common) -> Outcome {
    let out = args.out.display();
    let format = Format::of(&args.out)
        .ok_or_else(|| Fault::Call(format!("{out}: OUT must end in .npy, .exr, .ktx2 or .glb")))?;
    let options = args.layout.options().fps(args.fps);
    options.check(format).map_err(|error| Fault::Call(error.to_string()))?;
    let manifest = Manifest::path_for(&args.out).canonicalize().ok();
    if let Some(input) = args
        .graph
        .iter()
        .chain(&args.inputs)
        .find(|own| manifest.is_some() && own.canonicalize().ok() == manifest)
    {
        return Err(Fault::Call(format!("{out}: its manifest would replace {}", input.display())));
    }
    args.layout.warn_of_idle_flags(format, &common.given);
    common.given.idle(&["clip"], "the graph chooses the clips");
    let (backend, start) = choose_backend(common.backend())?;
    let engine = Engine::new(backend)?;

    with_asset(Some(&args.file), common, |mut asset| {
        args.footfalls.apply(asset.character_mut(), &common.given)?;
        let graph = choose_graph(args.graph.as_deref(), &asset)?;
        let script = args.inputs.as_deref().map(|path| Script::load(path, &graph)).transpose()?;
        // The margin keeps a product such as 1.1 × 50 from gaining a step by its rounding.
        let steps = (args.seconds * args.fps - 1e-6).ceil() as u64;
        let mut recording = Recording::new(asset.character(), steps, args.fps, common.limits().keys)?;
        let mut player = start(asset.character(), &graph)?;
        let (states, events) =
            play(&mut *player, script.unwrap_or_default(), steps, args.fps, &mut recording)?;
        drop(player);

        let clip = recording.into_clip(graph.name())?;
        let clip = asset.character_mut().add_clip(clip)?;
        let bake = Bake::new(&asset, format, &options.clips([clip]))?;
        if let Some(error) = write(&bake, &engine, &args.file, &args.out)?.manifest.layout.rounding_error {
            terminal::note(&format!("{out}: 16 bits change a value by at most {error:.1e}"));
        }
        terminal::json(&json!({"backend": engine.backend().to_string(), "states": states, "events": events}))
    })
}

fn choose_graph(wanted: Option<&Path>, asset: &Asset) -> Outcome<Graph> {
    let stored = asset.graphs();
    let names = || Vec::from_iter(stored.iter().map(|graph| format!("{:?}", graph.name()))).join(", ");
    let Some(path) = wanted else {
        return match stored {
            [only] => Ok(only.clone()),
            [] => Err(Fault::Call("the file stores no graph, so give --graph".into())),
            _ => Err(Fault::Call(format!("give --graph, since the file stores several: {}", names()))),
        };
    };
    if !path.is_file() {
        if let Some(graph) = stored.iter().find(|graph| path.as_os_str() == graph.name()) {
            return Ok(graph.clone());
        } else if !stored.is_empty() && !path.exists() {
            return Err(Fault::job(format!("{path:?} is no file, and the stored graphs are: {}", names())));
        }
    }
    let graph = graphs::load(path)?;
    graph.check(asset.character()).map_err(|error| Fault::from(error).within(Some(path)))?;
    Ok(graph)
}

/// Records a frame before the first step and after each. Returns the states entered and the events passed.
fn play(
    player: &mut dyn Player,
    mut script: Script,
    steps: u64,
    fps: f64,
    recording: &mut Recording,
) -> Outcome<(Vec<Value>, Vec<Value>)> {
    let (mut states, mut events) = (Vec::new(), Vec::new());
    let mut record = |player: &mut dyn Player, time: f64| {
        let frame = player.frame()?;
        let entered = player.states().filter(|active| active.is_new);
        states.extend(entered.map(|own| json!({"time": time, "layer": own.layer, "state": own.state})));
        for passed in player.events() {
            recording.add_event(passed.event.name(), time)?;
            let (layer, name, weight) = (passed.layer, passed.event.name(), passed.weight);
            events.push(json!({"time": time, "layer": layer, "event": name, "weight": weight}));
        }
        recording.add_frame(frame);
        Ok::<_, Fault>(())
    };
    record(player, 0.0)?;
    for step in 0..steps {
        let time = step as f64 / fps;
        script.due(time).try_for_each(|input| player.set(input))?;
        player.step(1.0 / fps)?;
        record(player, time)?;
    }
    script.warn_of_the_rest();
    Ok((states, events))
}
