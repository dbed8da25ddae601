//! `arcpose pack`.

use std::path::{Path, PathBuf};

use arcpose::compress::{self, Report};
use arcpose::graph::Graph;
use arcpose::{Character, Rig, packed};
use indicatif::{ProgressBar, ProgressStyle};

use crate::fault::{Fault, Outcome};
use crate::flags::{Common, positive};
use crate::footfalls::FootfallFlags;
use crate::graphs;
use crate::input::{chosen_clip, save, with_asset};
use crate::jobs::{self, Destination, Jobs, shard};
use crate::terminal::{self, counted, say};

const EXTENSION: &str = "arcpose";

#[derive(clap::Args)]
pub struct Args {
    /// glTF, FBX, BVH or .arcpose files, or folders of the first three
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// An .arcpose file; with several inputs, a folder
    #[arg(short, long = "output", value_name = "OUT")]
    out: PathBuf,
    /// How far any point of the shell may stray, in the model's units [default: 6e-5 of the character's size]
    #[arg(long, value_name = "E", value_parser = positive)]
    max_error: Option<f64>,
    /// How far the skin is taken to be from the joints [default: 0.02 of the character's size]
    #[arg(long, value_name = "S", value_parser = positive)]
    shell: Option<f64>,
    /// Give the joint with this name a tighter bound; may be repeated
    #[arg(long, value_name = "JOINT=E", value_parser = tightened)]
    tighten: Vec<(String, f64)>,
    /// Keep a clip as it is, by its index or name; may be repeated
    #[arg(long, value_name = "CLIP")]
    keep_exact: Vec<String>,
    /// Keep every clip as it is
    #[arg(long, conflicts_with_all = ["max_error", "shell", "tighten", "keep_exact"])]
    exact: bool,
    /// Leave the meshes out
    #[arg(long)]
    no_meshes: bool,
    /// Store this animation graph too, in place of any stored one with its name; may be repeated
    #[arg(long, value_name = "G.json")]
    graph: Vec<PathBuf>,
    #[command(flatten)]
    footfalls: FootfallFlags,
    /// Pack every N-th input, from the I-th on. Count from 1 to N or from 0 to N-1: 0 is the same as N
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<(usize, usize)>,
}

fn tightened(text: &str) -> Result<(String, f64), String> {
    let (joint, bound) = text.rsplit_once('=').ok_or("expected JOINT=E, such as hand.R=1e-5")?;
    Ok((joint.into(), positive(bound)?))
}

pub fn run(args: &Args, common: &Common) -> Outcome {
    // What an earlier run or another shard has put into a folder is no input.
    let inputs = jobs::inputs(&args.files, |file| !is_packed(file))?;
    let (out, several) = (&*args.out, args.files.len() > 1 || args.files[0].is_dir());
    let is_folder = jobs::is_meant_as_folder(out) || !is_packed(out);
    if several && !is_folder {
        return Err(Fault::Call(format!("{}: with several inputs OUT is a folder", out.display())));
    } else if !several && is_folder && !jobs::is_meant_as_folder(out) {
        return Err(Fault::Call(format!(
            "{}: OUT must end in .arcpose, or for a folder in /",
            out.display()
        )));
    }
    common.given.idle(&["backend"], "`pack` measures its errors in f64, on no back end");
    let destination = Destination { out, is_folder, extension: EXTENSION, verb: "packed", companion: None };
    let graphs = args.graph.iter().map(|path| graphs::load(path)).collect::<Outcome<Vec<_>>>()?;
    Jobs::new(inputs, &destination, args.shard)?
        .run(|input, output| pack(input, output, &graphs, args, common))
}

fn is_packed(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(EXTENSION))
}

fn pack(input: &Path, output: &Path, graphs: &[Graph], args: &Args, common: &Common) -> Outcome {
    with_asset(Some(input), common, |mut asset| {
        let carried = asset.graphs().to_vec();
        let character = asset.character_mut();
        args.footfalls.apply(character, &common.given)?;
        let count = character.clips().len();
        let chosen = chosen_clip(character, common)?.map_or(0..count, |clip| clip..clip + 1);
        for (graph, path) in graphs.iter().zip(&args.graph) {
            graph.check(character).map_err(|error| Fault::from(error).within(Some(path)))?;
        }
        let graphs = to_store(carried, graphs, chosen.len() == count, input);
        let kept = kept_exact(character, args)?;
        let unchanged = (0..count).filter(|clip| args.exact || kept.contains(clip) || !chosen.contains(clip));
        let options = unchanged.fold(options(character, args)?, compress::Options::keep_exact);
        let was_compressed = Vec::from_iter(character.clips().iter().map(|clip| clip.is_compressed()));
        let has_bound = args.max_error.is_some() || args.shell.is_some() || !args.tighten.is_empty();
        if has_bound && was_compressed[chosen.clone()].contains(&true) {
            terminal::warning(&format!(
                "{}: clips that are compressed already keep the error that they have; pack their source instead",
                input.display()
            ));
        }
        // Once the clips are compressed, their curves can no longer be asked.
        if common.curve.is_some() {
            terminal::warnings(Some(input), Rig::new(character)?.warnings());
        }
        let (bound, shell) = options.lengths(character);
        let idle = |flags: &[&str], reason: &str| common.given.idle_for(Some(input), flags, reason);
        if chosen.clone().all(|clip| kept.contains(&clip)) {
            idle(&["max-error", "shell", "tighten"], "no clip is compressed");
        }
        for (joint, _) in args.tighten.iter().filter(|(_, own)| *own >= bound) {
            idle(
                &["tighten"],
                &format!("the bound for {joint:?} is no tighter than {bound:.2e}, which all have"),
            );
        }
        for clip in
            chosen.clone().filter(|&clip| was_compressed[clip] && (args.exact || kept.contains(&clip)))
        {
            idle(
                &["exact", "keep-exact"],
                &format!("clip {clip} is compressed already; pack its source instead"),
            );
        }
        for clip in kept.iter().filter(|clip| !chosen.contains(clip)) {
            idle(&["keep-exact"], &format!("--clip leaves clip {clip} out"));
        }
        if character.primitives().is_ok_and(<[_]>::is_empty) {
            idle(&["no-meshes"], "there are no meshes");
        }

        // It draws on standard error, and only if that is a terminal.
        let style =
            ProgressStyle::with_template("{wide_bar} {pos}/{len} clips, {eta} left").map_err(Fault::job)?;
        let bar = ProgressBar::new(count as u64).with_style(style);
        let reports = character.compress_clips(&options, |_| bar.inc(1));
        bar.finish_and_clear();
        let (reports, rig) = (reports?, Rig::new(character)?);
        let stored = packed::Options::default().meshes(!args.no_meshes).clips(chosen.clone()).graphs(graphs);
        let bytes = packed::to_bytes(character, &stored)?;
        terminal::warnings(Some(input), packed::omissions(character, &stored).as_slice());
        save(output, &bytes, &asset)?;

        // The files are the result here, so a reader of these lines that leaves does not stop the packing.
        let character = asset.character();
        for clip in chosen.clone() {
            let (name, size) = (character.clips()[clip].name(), rig.bytes_by_clip()[clip]);
            let state = match (was_compressed[clip], character.clips()[clip].is_compressed()) {
                (true, _) => "compressed already, and left as it is".into(),
                (false, true) => describe(&reports[clip], character),
                (false, false) => "exact".into(),
            };
            let _ = say!("clip {} {name:?}: {size} bytes, {state}", clip - chosen.start);
        }
        let is_new = |clip: usize| !was_compressed[clip] && character.clips()[clip].is_compressed();
        let lengths = match chosen.clone().any(is_new) {
            true => format!("; bound {bound:.2e}, shell {shell:.2e}"),
            false => String::new(),
        };
        let _ =
            say!("{}: {}, {} bytes{lengths}", output.display(), counted(chosen.len(), "clip"), bytes.len());
        Ok(())
    })
}

/// The graphs that are `given`, after those `carried` over from `input` that they do not replace.
fn to_store(mut carried: Vec<Graph>, given: &[Graph], has_all_clips: bool, input: &Path) -> Vec<Graph> {
    carried.retain(|graph| given.iter().all(|new| new.name() != graph.name()));
    if !has_all_clips {
        for graph in carried.drain(..) {
            let (input, name) = (input.display(), graph.name());
            terminal::warning(&format!(
                "{input}: the graph {name:?} is left out, since --clip leaves clips out"
            ));
        }
    }
    [&carried, given].concat()
}

fn options(character: &Character, args: &Args) -> Outcome<compress::Options> {
    let mut options =
        args.max_error.into_iter().fold(compress::Options::default(), compress::Options::max_error);
    options = args.shell.into_iter().fold(options, compress::Options::shell);
    for (joint, bound) in &args.tighten {
        options = options.tighten(character.skeleton().find(joint)?, *bound);
    }
    Ok(options)
}

/// The clips that `--keep-exact` names.
fn kept_exact(character: &Character, args: &Args) -> Outcome<Vec<usize>> {
    let find = |wanted: &String| {
        let index = wanted.parse().ok().filter(|&index: &usize| index < character.clips().len());
        Ok(index.map_or_else(|| character.find_clip(wanted), Ok)?)
    };
    args.keep_exact.iter().map(find).collect()
}

fn describe(report: &Report, character: &Character) -> String {
    let Report { error, node, time, exact_tracks, .. } = *report;
    let name = character.skeleton().nodes()[node].name();
    let kept = if exact_tracks == 0 {
        String::new()
    } else {
        format!("; {} kept exact", counted(exact_tracks, "track"))
    };
    format!("worst error {error:.2e} at node {node} {name:?} at {time:.3} s{kept}")
}
