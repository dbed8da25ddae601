//! The character that a command works on.

use std::ops::Bound;
use std::path::Path;

use arcpose::import::Asset;
use arcpose::{Character, Clip, Curve, Instance, Output, Skeleton, Wrap, demo};

use crate::fault::{Fault, Outcome};
use crate::flags::{Common, CurveFlag};
use crate::sources::{self, Borrowed};
use crate::terminal;

/// Loads `file`, or the built-in character, applies the common flags, and runs `command` on it.
pub fn with_asset(file: Option<&Path>, common: &Common, command: impl FnOnce(Asset) -> Outcome) -> Outcome {
    with_borrowed(file, common, |asset, _| command(asset))
}

/// As [`with_asset`], for a command that needs to know where the clips came from.
pub fn with_borrowed(
    file: Option<&Path>,
    common: &Common,
    command: impl FnOnce(Asset, &[Borrowed]) -> Outcome,
) -> Outcome {
    load(file, common, [None; 2])
        .and_then(|(asset, borrowed)| command(asset, &borrowed))
        .map_err(|fault| fault.within(file))
}

/// As [`with_asset`], for a command that takes only the `part` of each clip from a start to an end. A seam then
/// closes that part, and so runs past its end.
pub fn with_part(
    file: Option<&Path>,
    common: &Common,
    part: [Option<f64>; 2],
    command: impl FnOnce(Asset) -> Outcome,
) -> Outcome {
    load(file, common, part).and_then(|(asset, _)| command(asset)).map_err(|fault| fault.within(file))
}

fn load(file: Option<&Path>, common: &Common, part: [Option<f64>; 2]) -> Outcome<(Asset, Vec<Borrowed>)> {
    let mut asset = file.map_or_else(|| Ok(demo::character().into()), |file| common.importer().open(file))?;
    let borrowed = sources::bind(&mut asset, common)?;
    let character = asset.character_mut();
    terminal::warnings(file, character.warnings());
    warn_of_idle_flags(file, character, common);
    if let Some(seconds) = common.seam {
        let [start, end] =
            part.map(|time| time.map_or(Bound::Unbounded, |time| Bound::Included(time as f32)));
        character.add_seams(seconds as f32, (start, end))?;
    }
    if let Some(curve) = common.curve.and_then(|flag| common.curve_of(flag)) {
        character.set_curve(curve)?;
    }
    Ok((asset, borrowed))
}

/// Warns of the flags that find nothing to work on in this input.
fn warn_of_idle_flags(file: Option<&Path>, character: &Character, common: &Common) {
    if file.is_none() && common.binding.clips_from.is_empty() {
        let flags =
            ["allow-folder", "max-file-bytes", "max-nodes", "max-depth", "max-keys", "max-decoded-bytes"];
        common.given.idle(&flags, "no file is read");
    } else if common.binding.clips_from.is_empty()
        && let Some(kind) = file.and_then(Path::extension)
        && ["arcpose", "bvh", "fbx"].iter().any(|own| kind.eq_ignore_ascii_case(own))
    {
        common.given.idle_for(file, &["allow-folder"], "only glTF refers to other files");
    }
    let clips = character.clips().iter();
    let mut curves = clips.flat_map(Clip::tracks).filter_map(|(_, tracks)| tracks.rotation.as_ref()?.curve());
    if character.clips().is_empty() {
        #[rustfmt::skip]
        let flags = [
            "clip", "curve", "continuity", "closed", "seam", "fps", "start", "end", "loop",
            "footfalls", "foot",
        ];
        common.given.idle_for(file, &flags, "there are no clips, so every pose is the rest pose");
    } else if common.curve.is_some_and(|flag| flag != CurveFlag::File)
        && curves.all(|curve| curve == Curve::STEP)
    {
        common.given.idle_for(
            file,
            &["curve", "continuity", "closed"],
            "no clip has a LINEAR rotation track",
        );
    }
}

/// The clip that `--clip` names, if it is given. An index goes before a name that is a number.
pub fn chosen_clip(character: &Character, common: &Common) -> Outcome<Option<usize>> {
    let Some(wanted) = &common.clip else { return Ok(None) };
    let (clips, index) = (character.clips(), wanted.parse::<usize>().ok());
    if let Some(index) = index.filter(|&index| index < clips.len()) {
        let namesake = clips.iter().position(|clip| clip.name() == wanted);
        if let Some(other) = namesake.filter(|_| clips[index].name() != wanted) {
            terminal::warning(&format!(
                "--clip {wanted} is taken as an index; for the clip with that name, give --clip {other}"
            ));
        }
        return Ok(Some(index));
    }
    // Scripts ask for clip 0 of any file. Where there is none, that is the rest pose.
    if index == Some(0) {
        return Ok(None);
    }
    character.find_clip(wanted).map(Some).map_err(|error| {
        let cause = index.map_or(error.to_string(), |index| format!("there is no clip {index}"));
        let names =
            clips.iter().take(20).enumerate().map(|(index, clip)| format!("{index} {:?}", clip.name()));
        let (names, more) = (names.collect::<Vec<_>>().join(", "), if clips.len() > 20 { ", …" } else { "" });
        Fault::Job(format!(
            "{cause}; the clips are: {}{more}",
            if clips.is_empty() { "none" } else { &names }
        ))
    })
}

/// The chosen clip, else the first, unless there are no clips.
pub fn clip_or_first(character: &Character, common: &Common) -> Outcome<Option<usize>> {
    Ok(chosen_clip(character, common)?.or((!character.clips().is_empty()).then_some(0)))
}

/// An endless crowd at mixed times: of the chosen clip, or else of all.
pub fn crowd(
    character: &Character,
    common: &Common,
) -> Outcome<impl Iterator<Item = Instance> + Clone + use<>> {
    let chosen =
        chosen_clip(character, common)?.map(|clip| (clip, f64::from(character.clips()[clip].duration())));
    Ok(demo::crowd(character).enumerate().map(move |(index, mixed)| {
        // Multiples of the golden ratio spread evenly round a loop.
        let phase = (index as f64 * 0.618_033_988_749_895).fract();
        chosen.map_or(mixed, |(clip, duration)| Instance::new(clip, phase * duration).wrap(Wrap::Loop))
    }))
}

/// The skinning matrices of skin 0, or model matrices where there is no skin.
pub fn main_output(character: &Character) -> Output {
    if character.skins().is_empty() { Output::model() } else { Output::skin(0) }
}

/// The model matrices, then every skin's matrices, in as few outputs as hold them.
pub fn all_outputs(character: &Character) -> Vec<Output> {
    let (mut outputs, mut skins) = (vec![Output::model()], Vec::new());
    let mut joints_left = 0;
    for (index, skin) in character.skins().iter().enumerate() {
        if skin.joints().len() > joints_left {
            outputs.extend((!skins.is_empty()).then(|| Output::skins(skins.drain(..))));
            joints_left = Skeleton::MAX_NODES - character.skeleton().nodes().len();
        }
        skins.push(index);
        joints_left = joints_left.saturating_sub(skin.joints().len());
    }
    outputs.extend((!skins.is_empty()).then(|| Output::skins(skins)));
    outputs
}

/// Refuses a picture's path before any work, if its extension is not `extension`.
pub fn check_extension(path: &Path, extension: &str) -> Outcome {
    if path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension)) {
        Ok(())
    } else {
        Err(Fault::Call(format!("{}: the output must be a .{extension} file", path.display())))
    }
}

/// Writes a picture, unless `path` is a file of `asset`.
pub fn save(path: &Path, bytes: &[u8], asset: &Asset) -> Outcome {
    arcpose::bake::write_whole(path, bytes, asset.files()).map_err(Fault::job)
}
