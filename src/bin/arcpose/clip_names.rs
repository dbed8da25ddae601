//! Names for clips from other files, where exporters have given several the same one.

use std::collections::HashMap;
use std::ops::Range;
use std::path::Path;

use arcpose::{Character, Clip};

use crate::fault::Outcome;

/// Names each clip of `files` after its file, if a clip from elsewhere has its name. The character's own keep theirs.
pub fn tell_apart(character: &mut Character, files: &[(&Path, Range<usize>)]) -> Outcome {
    let clips = character.clips();
    let mut names = Vec::from_iter(clips.iter().map(|clip| clip.name().to_owned()));
    let stem = |path: &Path| path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    // Files in two folders, or of two formats, may have one stem.
    for label in [stem, |path: &Path| path.display().to_string()] {
        let mut holders: HashMap<String, Vec<usize>> = HashMap::new();
        names
            .iter()
            .enumerate()
            .for_each(|(index, name)| holders.entry(name.clone()).or_default().push(index));
        for (path, own) in files {
            // An exporter may put an empty take beside the real one.
            let is_real = |&index: &usize| own.len() == 1 || has_tracks(&clips[index]);
            let is_alone = own.clone().filter(is_real).count() == 1;
            for index in own.clone() {
                if holders[&names[index]].iter().any(|other| !own.contains(other)) {
                    let take = if is_alone && is_real(&index) {
                        String::new()
                    } else {
                        format!("/{}", clips[index].name())
                    };
                    names[index] = label(path) + &take;
                }
            }
        }
    }
    if names.iter().zip(clips).all(|(name, clip)| name == clip.name()) {
        return Ok(());
    }
    let mut names = names.into_iter();
    Ok(character.edit_clips(|clip| Ok(clip.clone().renamed(names.next().unwrap_or_default())))?)
}

fn has_tracks(clip: &Clip) -> bool {
    clip.is_compressed() || clip.tracks().next().is_some() || clip.weight_tracks().next().is_some()
}
