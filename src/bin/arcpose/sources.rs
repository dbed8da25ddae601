//! The files that `--clips-from` names, and binding their clips to a character.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use arcpose::Character;
use arcpose::import::Asset;
use arcpose::retarget::{Binding, Options};
use indicatif::{ProgressBar, ProgressStyle};

use crate::bone_map::{self, MapFile, Role};
use crate::clip_names;
use crate::fault::{Fault, Outcome};
use crate::flags::Common;
use crate::terminal;

/// The clips of one file, as they were bound.
pub struct Borrowed {
    pub source: &'static Character,
    pub binding: Binding,
}

struct Sources {
    files: Vec<(PathBuf, Asset)>,
    maps: Vec<MapFile>,
    options: Options,
    /// Why a map, by its index, fits none of the files.
    misfits: HashMap<usize, String>,
}

/// Gives `asset` its bone map and the clips of every source, and says in a line each how they were bound.
pub fn bind(asset: &mut Asset, common: &Common) -> Outcome<Vec<Borrowed>> {
    // A process has one command line, so the files are read once however many characters take their clips.
    static SOURCES: OnceLock<Outcome<Sources>> = OnceLock::new();
    let sources = SOURCES.get_or_init(|| read(common)).as_ref().map_err(Fault::clone)?;
    let misfits = bone_map::apply(&sources.maps, asset.character_mut(), Role::Character)?;
    for (index, map) in sources.maps.iter().enumerate() {
        if let Some((ours, theirs)) = misfits.get(&index).zip(sources.misfits.get(&index)) {
            let message =
                format!("the bone map fits neither the character ({ours}) nor the clips ({theirs})");
            return Err(Fault::Job(message).within(Some(map.path())));
        }
    }

    let borrowed = with_progress("binding", &sources.files, |(path, source), bar| {
        let binding = asset.add_clips_with(source, &sources.options)?;
        bar.suspend(|| terminal::note(&format!("{}: {binding}", path.display())));
        Ok(Borrowed { source: source.character(), binding })
    })?;
    let files =
        sources.files.iter().zip(&borrowed).map(|((path, _), own)| (path.as_path(), own.binding.clips()));
    clip_names::tell_apart(asset.character_mut(), &Vec::from_iter(files))?;
    Ok(borrowed)
}

fn read(common: &Common) -> Outcome<Sources> {
    let maps: Vec<MapFile> =
        common.binding.bone_map.iter().map(|path| MapFile::read(path)).collect::<Outcome<_>>()?;
    let mut misfits: HashMap<_, _> =
        (0..maps.len()).map(|index| (index, "there are none".to_owned())).collect();
    let mut paths = Vec::new();
    for given in &common.binding.clips_from {
        let is_folder = given.is_dir();
        let files = if is_folder { files_in(given)? } else { vec![given.clone()] };
        paths.extend(files.into_iter().map(|file| (file, is_folder)));
    }

    let importer = common.importer();
    let files = with_progress("reading", &paths, |(path, is_in_folder), bar| {
        let mut asset = importer.open(path)?;
        let (character, name) =
            (asset.character_mut(), path.file_stem().unwrap_or_default().to_string_lossy());
        match character.clips().len() {
            // A folder of clips often holds the character too.
            0 if *is_in_folder => {
                bar.suspend(|| {
                    terminal::warning(&format!("{}: it has no clips, and is left out", path.display()))
                });
                return Ok((path.clone(), asset, false));
            }
            // Exporters give the one take of every file the same name.
            1 if *is_in_folder => character.edit_clips(|clip| Ok(clip.clone().renamed(&*name)))?,
            _ => {}
        }
        let causes = bone_map::apply(&maps, character, Role::Clips)?;
        misfits.retain(|index, _| causes.contains_key(index));
        misfits.iter_mut().for_each(|(index, cause)| cause.clone_from(&causes[index]));
        Ok((path.clone(), asset, true))
    })?;
    let mut options = common.binding.options();
    let may_retarget = !files.is_empty() && !common.binding.only_copies();
    if let Some(path) = common.binding.reference_from.as_ref().filter(|_| may_retarget) {
        let mut file = importer.open(path)?;
        terminal::warnings(Some(path), file.character().warnings());
        bone_map::apply(&maps, file.character_mut(), Role::Clips)?;
        options = options.reference_from(file.character());
    } else if may_retarget && files.len() > 1 {
        options = options.share_reference(files.iter().map(|(_, asset, _)| asset.character()));
    }
    let files = Vec::from_iter(
        files.into_iter().filter_map(|(path, asset, is_kept)| is_kept.then_some((path, asset))),
    );
    match common.binding.clips_from.first().filter(|_| files.is_empty()) {
        Some(folder) => Err(Fault::job("there are no clips to take").within(Some(folder))),
        None => Ok(Sources { files, maps, options, misfits }),
    }
}

/// Works through `items` under a bar, which shows on standard error if that is a terminal and they are several.
fn with_progress<'a, T, R>(
    doing: &'static str,
    items: &'a [T],
    mut work: impl FnMut(&'a T, &ProgressBar) -> Outcome<R>,
) -> Outcome<Vec<R>> {
    let style =
        ProgressStyle::with_template("{msg} {wide_bar} {pos}/{len} files, {eta} left").map_err(Fault::job)?;
    let bar = if items.len() > 1 { ProgressBar::new(items.len() as u64) } else { ProgressBar::hidden() };
    let bar = bar.with_style(style).with_message(doing);
    let results = items.iter().map(|item| work(item, &bar).inspect(|_| bar.inc(1))).collect();
    bar.finish_and_clear();
    results
}

/// The files in `folder` that have the extension of an input, by name. Folders within it are not searched.
pub fn files_in(folder: &Path) -> Outcome<Vec<PathBuf>> {
    const EXTENSIONS: [&str; 7] = ["glb", "gltf", "vrm", "vrma", "fbx", "bvh", "arcpose"];
    let entries = folder.read_dir().and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut files: Vec<PathBuf> = entries.map_err(|error| Fault::job(error).within(Some(folder)))?;
    let is_known = |found: &std::ffi::OsStr| EXTENSIONS.iter().any(|known| found.eq_ignore_ascii_case(known));
    let is_hidden =
        |file: &Path| file.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    files.retain(|file| !is_hidden(file) && file.is_file() && file.extension().is_some_and(is_known));
    files.sort();
    if files.is_empty() {
        Err(Fault::job("there is no glTF, FBX or BVH file here").within(Some(folder)))
    } else {
        Ok(files)
    }
}
