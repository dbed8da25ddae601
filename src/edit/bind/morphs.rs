//! Which morph of the source each of the target's follows.

use std::collections::{BTreeSet, HashMap};

use crate::error::named;
use crate::model::{Character, Clip};
use crate::warning::{Warning, WarningKind};

/// For each morph of the target, that of the source whose tracks it takes.
pub struct MorphPartners(Vec<Option<usize>>);

impl MorphPartners {
    /// A morph follows the animated one of its name on the node of its node's name, or else on any node. Those
    /// with no name, or with one name on one node, go by their order.
    pub fn new(target: &Character, source: &Character) -> Self {
        let (animated, mut exact, mut by_name) = (animated(source), HashMap::new(), HashMap::new());
        for (morph, key) in keys(source).enumerate().filter(|(morph, _)| animated.contains(morph)) {
            exact.entry(key).or_insert(morph);
            by_name.entry(key.0).or_insert(morph);
        }
        by_name.remove("");
        Self(keys(target).map(|key| exact.get(&key).or(by_name.get(key.0)).copied()).collect())
    }

    pub fn any(&self) -> bool {
        self.0.iter().any(Option::is_some)
    }

    /// `bound` with the weight tracks of the source's `clip`.
    pub fn copy(&self, clip: &Clip, bound: Clip) -> Clip {
        let tracks =
            self.0.iter().enumerate().filter_map(|(own, &from)| Some((own, clip.weight_track_of(from?)?)));
        tracks.fold(bound, |bound, (morph, track)| bound.weight(morph, track.clone()))
    }

    /// One warning for all the animated morphs of `source` that are left out.
    pub fn left_out(&self, source: &Character) -> Option<Warning> {
        let left = &animated(source) - &self.0.iter().flatten().copied().collect();
        let first = named("morph", *left.first()?, source.morphs()[*left.first()?].name());
        let message = match left.len() - 1 {
            0 => format!("{first} finds no morph of its name, so its tracks are left out"),
            count => {
                format!("{first} and {count} more find no morph of their names, so their tracks are left out")
            }
        };
        Some(Warning::new(WarningKind::LeftOut, message))
    }
}

fn animated(character: &Character) -> BTreeSet<usize> {
    character.clips().iter().flat_map(Clip::weight_tracks).map(|(morph, _)| morph).collect()
}

/// Each morph's name, its node's name, and how many before it have both the same.
fn keys(character: &Character) -> impl Iterator<Item = (&str, &str, usize)> {
    let mut seen = HashMap::<_, usize>::new();
    character.morphs().iter().map(move |morph| {
        let names = (morph.name(), character.skeleton().nodes()[morph.node()].name());
        (names.0, names.1, *seen.entry(names).and_modify(|count| *count += 1).or_default())
    })
}
