//! Clips from another skeleton.

use std::collections::HashMap;

use crate::error::{At, Error, ErrorKind, Result, named};
use crate::model::{Character, Clip, Skeleton};
use crate::warning::{Warning, WarningKind};

impl Character {
    /// Appends the clips of `source`, bound to this skeleton by node name.
    ///
    /// Keys are copied as they are, not retargeted. A track that finds no node is left out with a
    /// warning. An ambiguous name, or no match at all, is an error, and then nothing is added.
    pub fn add_clips_from(&mut self, source: &Self) -> Result<()> {
        let (ours, theirs) = (nodes_by_name(self.skeleton()), nodes_by_name(source.skeleton()));
        let (mut clips, mut warnings) = (Vec::new(), Vec::new());
        for (index, clip) in source.clips().iter().enumerate() {
            let place = named("clip", index, clip.name());
            let mut bound = Clip::new(clip.name());
            for (node, tracks) in clip.tracks() {
                let name = source.skeleton().nodes()[node].name();
                let Some(targets) = ours.get(name) else {
                    let message = format!(
                        "{} finds no joint, so its tracks are left out",
                        source.skeleton().place(node)
                    );
                    warnings.push(Warning::new(WarningKind::LeftOut, message).at(&place));
                    continue;
                };
                if targets.len() > 1 || bound.tracks.insert(targets[0], tracks.clone()).is_some() {
                    let count = targets.len().max(theirs[name].len());
                    return Err(Error::from(ErrorKind::Ambiguous { what: "node", name: name.into(), count })
                        .at(place));
                }
            }
            bound.check(self.skeleton()).at(|| &place)?;
            clips.push(bound);
        }
        if clips.iter().all(|clip| clip.tracks.is_empty()) {
            let cause = if clips.is_empty() {
                "there are no clips to take"
            } else {
                "no track finds a joint of its name"
            };
            return Err(Error::invalid(cause));
        }
        self.warnings.extend(warnings);
        clips.into_iter().try_for_each(|clip| self.add_clip(clip).map(drop))
    }
}

fn nodes_by_name(skeleton: &Skeleton) -> HashMap<&str, Vec<usize>> {
    let mut names: HashMap<&str, Vec<usize>> = HashMap::new();
    for (index, node) in skeleton.nodes().iter().enumerate().filter(|(_, node)| !node.name().is_empty()) {
        names.entry(node.name()).or_default().push(index);
    }
    names
}
