//! Which morph of the source each of the target's follows.

use std::collections::{BTreeSet, HashMap, HashSet};

use crate::edit::humanoid::words::{side_of, split};
use crate::error::named;
use crate::model::{Character, Clip, Morph};
use crate::warning::{Warning, WarningKind};

/// For each morph of the target, that of the source whose tracks it takes.
pub struct MorphPartners(Vec<Option<usize>>);

impl MorphPartners {
    /// A morph follows the animated one of its name on the node of its node's name, or else on any node. Those
    /// with no name, or with one name on one node, go by their order. Names that find nothing are tried again with no
    /// regard to case, separators or a deformer's name in front, and count if they then mean one name only.
    pub fn new(target: &Character, source: &Character) -> Self {
        let (animated, mut exact, mut by_name) = (animated(source), HashMap::new(), HashMap::new());
        for (morph, key) in keys(source).enumerate().filter(|(morph, _)| animated.contains(morph)) {
            exact.entry(key).or_insert(morph);
            by_name.entry(key.0).or_insert(morph);
        }
        by_name.remove("");
        let own_names: HashSet<&str> = target.morphs().iter().map(Morph::name).collect();
        let mut loose: HashMap<Spelling, Vec<(&str, usize)>> = HashMap::new();
        for (morph, key) in keys(source).enumerate().filter(|(morph, _)| animated.contains(morph)) {
            spellings(key.0).for_each(|spelling| loose.entry(spelling).or_default().push((key.0, morph)));
        }
        let loosely = |(name, node, _): (&str, &str, usize)| {
            let mut pairs = spellings(name).flat_map(|own| own.matches());
            let mut found = pairs.find_map(|spelling| loose.get(&spelling))?.clone();
            // A morph whose very name the target has is meant for that one.
            found.retain(|(name, _)| !own_names.contains(name));
            let node_of = |morph: usize| source.skeleton().nodes()[source.morphs()[morph].node()].name();
            if found.iter().any(|&(_, morph)| node_of(morph) == node) {
                found.retain(|&(_, morph)| node_of(morph) == node);
            }
            let &(first, morph) = found.first()?;
            let is_one = |name: &str| spellings(name).next() == spellings(first).next();
            found.iter().all(|&(name, _)| is_one(name)).then_some(morph)
        };
        let partner = |key| exact.get(&key).or(by_name.get(key.0)).copied().or_else(|| loosely(key));
        Self(keys(target).map(partner).collect())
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

/// A morph's name without case and separators.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Spelling {
    /// All of it, but for what is surely a deformer's name, such as `blendShape1`.
    Whole(String),
    /// What follows its first dot or colon. `mouth.open` and `eye.open` share that, so two tails are no match.
    Tail(String),
}

impl Spelling {
    /// The spellings in the other file that this one matches, best first.
    fn matches(self) -> Vec<Self> {
        match self {
            Self::Whole(name) => vec![Self::Whole(name.clone()), Self::Tail(name)],
            Self::Tail(name) => vec![Self::Whole(name)],
        }
    }
}

fn spellings(name: &str) -> impl Iterator<Item = Spelling> {
    let plain = |name: &str| split(name).concat();
    let is_deformer = |front: &str| {
        let front = plain(front);
        let front = front.trim_end_matches(char::is_numeric);
        ["blendshape", "blendshapes", "morpher", "bs"]
            .iter()
            .any(|kind| front.ends_with(kind) && (kind.len() > 2 || front == *kind))
    };
    let mut cuts = name.match_indices(['.', ':', '_']).map(|(at, _)| at);
    let own = cuts.find(|&at| is_deformer(&name[..at])).map_or(name, |at| &name[at + 1..]);
    let is_name = |tail: &String| side_of(tail).is_none() && !tail.chars().all(char::is_numeric);
    let tail = own.split_once(['.', ':']).map(|(_, tail)| plain(tail)).filter(is_name);
    let whole = Some(plain(own)).filter(|whole| !whole.is_empty());
    whole.map(Spelling::Whole).into_iter().chain(tail.map(Spelling::Tail))
}
