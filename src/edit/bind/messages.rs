//! What binding says when it leaves joints out, guesses, or gives up.

use super::likeness::Match;
use super::partners::joints;
use crate::error::Error;
use crate::model::Skeleton;
use crate::warning::{Warning, WarningKind};

pub fn doubtful(message: String) -> Warning {
    Warning::new(WarningKind::DoubtfulBinding, message)
}

/// One warning for all the nodes of the source that are left out.
pub fn left_out(both: &Match<'_>, is_left: impl Fn(usize) -> bool) -> Option<Warning> {
    let nodes: Vec<usize> = (0..both.activity.len()).filter(|&node| is_left(node)).collect();
    let (skeleton, (&first, others)) = (both.source.skeleton(), nodes.split_first()?);
    let message = match others.len() {
        0 => format!("{} finds no joint, so its tracks are left out", skeleton.place(first)),
        count => format!(
            "{} finds no joint, and it is the same with {count} more ({}), so their tracks are left out",
            skeleton.place(first),
            some_names(skeleton, others.iter().copied())
        ),
    };
    Some(Warning::new(WarningKind::LeftOut, message))
}

/// The error for a pair that cannot be bound, with names from both sides.
pub fn refusal(both: &Match<'_>, no_humanoid: Option<&str>) -> Error {
    let (ours, theirs, is_joint) = (both.target.skeleton(), both.source.skeleton(), joints(both.target));
    let is_left = |&node: &usize| both.activity[node].is_keyed && both.partners.of_source[node].is_none();
    let is_free = |&node: &usize| is_joint[node] && both.partners.of_target[node].is_none();
    let matches = match both.keyed_pairs().count() {
        0 => "no track finds a joint of its name".to_owned(),
        count => format!(
            "the names of only {count} of {} animated nodes match",
            both.activity.iter().filter(|a| a.is_keyed).count()
        ),
    };
    let advice = no_humanoid.map_or(String::new(), |cause| {
        format!(
            ". Also, {cause}. If both are people, finish the map that `info --humanoid` or retarget::find_bones gives, and pass it to --bone-map or Character::set_bone_map"
        )
    });
    Error::invalid(format!(
        "{matches}: the clips move {}, and the character has {}{advice}",
        some_names(theirs, theirs.parents_first().iter().copied().filter(is_left)),
        some_names(ours, ours.parents_first().iter().copied().filter(is_free)),
    ))
}

/// The first few of `nodes`, by name where they have one.
fn some_names(skeleton: &Skeleton, nodes: impl Iterator<Item = usize>) -> String {
    const SHOWN: usize = 5;
    let name = |(index, node): (usize, usize)| match skeleton.nodes()[node].name() {
        _ if index == SHOWN => "…".to_owned(),
        "" => format!("node {node}"),
        name => format!("{name:?}"),
    };
    let names: Vec<String> = nodes.take(SHOWN + 1).enumerate().map(name).collect();
    if names.is_empty() { "nothing else".into() } else { names.join(", ") }
}

/// The error for a reference file that does not fit.
pub fn other_rig(cause: String) -> Error {
    Error::invalid(format!("the reference file is not of the clips' rig: {cause}"))
}
