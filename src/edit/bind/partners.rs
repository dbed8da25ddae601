//! Pairs the nodes of two skeletons by their names.

use std::collections::HashMap;

use crate::edit::activity::Activity;
use crate::edit::humanoid::words::{side_of, split, without_namespace};
use crate::edit::humanoid::{Copies, bystanders};
use crate::error::{Error, ErrorKind, Result};
use crate::model::{Character, Skeleton};

/// Each node's partner in the other skeleton.
pub struct Partners {
    pub of_source: Vec<Option<usize>>,
    pub of_target: Vec<Option<usize>>,
}

/// Three spellings of a name: as it is, without case and separators, and without its file's prefix too.
type Spellings = [String; 3];

/// Which spelling of the source's names is held against which of the target's, in order.
const PASSES: [(usize, usize); 5] = [(0, 0), (1, 1), (1, 2), (2, 1), (2, 2)];

/// One skeleton's names, and which of its nodes are joints.
struct Names<'a> {
    skeleton: &'a Skeleton,
    spellings: Vec<Spellings>,
    is_joint: Vec<bool>,
    /// The nodes that take no partner, for now.
    is_out: Vec<bool>,
}

impl Partners {
    pub fn new(target: &Character, source: &Character, activity: &[Activity]) -> Self {
        let (mut ours, mut theirs) = (Names::new(target), Names::new(source));
        // A lone body follows the one of several that moves, whichever has its very names.
        let moves = Vec::from_iter(activity.iter().map(|activity| activity.moves));
        let mut is_bystander = bystanders(source.skeleton(), &moves);
        // Where several move, as a rig's controls and its skin's joints do, names alone choose.
        if is_bystander.iter().zip(&moves).any(|(&is_other, &moves)| is_other && moves) {
            is_bystander.fill(false);
        }
        let repeats = |names: &Names<'_>| {
            let mut counts: HashMap<String, usize> = HashMap::new();
            names.spellings.iter().for_each(|own| *counts.entry(own[2].clone()).or_default() += 1);
            counts.into_values().filter(|&count| count > 1).count()
        };
        let is_copy = Copies::new(target).marks(ours.is_joint.len());
        let has_several = is_copy.contains(&true) || 4 * repeats(&ours) > ours.is_joint.len();
        if !has_several {
            theirs.is_out.clone_from(&is_bystander);
        }
        let mut partners = Self {
            of_source: vec![None; theirs.spellings.len()],
            of_target: vec![None; ours.spellings.len()],
        };
        // Joints choose first. A second round settles names that waited for a parent to find its partner.
        for joints_only in [true, true, false, false] {
            for pass in PASSES {
                partners.pair(&ours, &theirs, pass, joints_only, activity);
            }
        }
        // What the names and the parents leave open goes to the main skeleton, which its copies then follow.
        if has_several {
            (ours.is_out, theirs.is_out) = (is_copy, is_bystander);
            for pass in [PASSES; 2].into_iter().flatten() {
                partners.pair(&ours, &theirs, pass, true, activity);
            }
        }
        partners
    }

    fn pair(
        &mut self,
        ours: &Names<'_>,
        theirs: &Names<'_>,
        pass: (usize, usize),
        joints_only: bool,
        activity: &[Activity],
    ) {
        let free = ours.by_spelling(pass.1, |node| {
            self.of_target[node].is_none() && (ours.is_joint[node] || !joints_only)
        });
        let may_choose = |node: usize| theirs.is_joint[node] || activity[node].is_keyed || !joints_only;
        let mut rivals =
            theirs.by_spelling(pass.0, |node| self.of_source[node].is_none() && may_choose(node));
        // Of the source's nodes of one name, only those with keys matter, if any has them.
        for nodes in rivals.values_mut().filter(|nodes| nodes.iter().any(|&node| activity[node].is_keyed)) {
            nodes.retain(|&node| activity[node].is_keyed);
        }
        let (our_families, their_families) = (ours.by_parent(&free), theirs.by_parent(&rivals));
        for &node in theirs.skeleton.parents_first() {
            let (name, parent) =
                (theirs.spellings[node][pass.0].as_str(), theirs.skeleton.nodes()[node].parent());
            let only =
                |ours: Option<&Vec<usize>>, theirs: Option<&Vec<usize>>| match (&ours?[..], &theirs?[..]) {
                    (&[partner], &[same]) if same == node => Some(partner),
                    _ => None,
                };
            let partner = only(free.get(name), rivals.get(name)).or_else(|| {
                let family = (name, Some(self.of_source[parent?]?));
                only(our_families.get(&family), their_families.get(&(name, parent)))
            });
            if let Some(partner) = partner.filter(|&partner| self.of_target[partner].is_none()) {
                (self.of_source[node], self.of_target[partner]) = (Some(partner), Some(node));
            }
        }
    }

    /// Each source node that has a partner, and that partner.
    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        self.of_source.iter().enumerate().filter_map(|(node, &partner)| Some((node, partner?)))
    }

    /// Checks that no keyed node went without a partner only because several have its name.
    pub fn check_unambiguous(
        &self,
        target: &Skeleton,
        source: &Skeleton,
        activity: &[Activity],
    ) -> Result<()> {
        let (mut free, mut keyed): (HashMap<&str, usize>, HashMap<&str, usize>) = Default::default();
        for (node, _) in target.nodes().iter().zip(&self.of_target).filter(|(_, partner)| partner.is_none()) {
            *free.entry(node.name()).or_default() += 1;
        }
        let left =
            (0..activity.len()).filter(|&node| activity[node].is_keyed && self.of_source[node].is_none());
        let mut left = left.map(|node| source.nodes()[node].name()).collect::<Vec<_>>().into_iter();
        left.clone().for_each(|name| *keyed.entry(name).or_default() += 1);
        left.find(|name| !name.is_empty() && free.contains_key(name)).map_or(Ok(()), |name| {
            Err(Error::from(ErrorKind::Ambiguous {
                what: "node",
                name: name.into(),
                count: free[name].max(keyed[name]),
            }))
        })
    }
}

/// For each node, whether a skin lists it. In a file without skins, every node counts.
pub fn joints(character: &Character) -> Vec<bool> {
    let mut is_joint = vec![character.skins().is_empty(); character.skeleton().nodes().len()];
    character.skins().iter().flat_map(|skin| skin.joints()).for_each(|&joint| is_joint[joint] = true);
    is_joint
}

impl<'a> Names<'a> {
    fn new(character: &'a Character) -> Self {
        let (skeleton, is_joint) = (character.skeleton(), joints(character));
        let words: Vec<Vec<String>> =
            skeleton.nodes().iter().map(|node| split(without_namespace(node.name()))).collect();
        let named_joints =
            words.iter().zip(&is_joint).filter(|&(words, &is_joint)| is_joint && !words.is_empty());
        let prefix = shared_prefix(named_joints.map(|(words, _)| &words[..]).collect());
        let spellings = skeleton.nodes().iter().zip(&words).map(|(node, words)| {
            let bare = words.strip_prefix(&prefix[..]).filter(|bare| !bare.is_empty()).unwrap_or(words);
            [node.name().to_owned(), split(node.name()).concat(), bare.concat()]
        });
        let is_out = vec![false; is_joint.len()];
        Self { skeleton, spellings: spellings.collect(), is_joint, is_out }
    }

    fn by_spelling(&self, spelling: usize, counts: impl Fn(usize) -> bool) -> HashMap<&str, Vec<usize>> {
        let mut nodes: HashMap<&str, Vec<usize>> = HashMap::new();
        for (node, spellings) in self.spellings.iter().enumerate() {
            if counts(node) && !self.is_out[node] && !spellings[spelling].is_empty() {
                nodes.entry(&spellings[spelling]).or_default().push(node);
            }
        }
        nodes
    }

    fn by_parent<'b>(
        &self,
        named: &HashMap<&'b str, Vec<usize>>,
    ) -> HashMap<(&'b str, Option<usize>), Vec<usize>> {
        let mut families: HashMap<_, Vec<usize>> = HashMap::new();
        for (name, node) in
            named.iter().flat_map(|(&name, nodes)| nodes.iter().map(move |&node| (name, node)))
        {
            families.entry((name, self.skeleton.nodes()[node].parent())).or_default().push(node);
        }
        families
    }
}

/// The words that the joints' names start with. Most must have them and not all, since a file without skins
/// does not tell its joints from the nodes around them. A side is never part of it.
fn shared_prefix(mut names: Vec<&[String]>) -> Vec<String> {
    let (needed, mut prefix) = ((3 * names.len()).div_ceil(5).max(2), Vec::new());
    loop {
        names.retain(|name| name.len() > prefix.len() + 1);
        let mut counts: HashMap<&String, usize> = HashMap::new();
        names.iter().for_each(|name| *counts.entry(&name[prefix.len()]).or_default() += 1);
        let Some((word, _)) =
            counts.into_iter().find(|&(word, count)| count >= needed && side_of(word).is_none())
        else {
            return prefix;
        };
        names.retain(|name| &name[prefix.len()] == word);
        prefix.push(word.clone());
    }
}
