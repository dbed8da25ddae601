//! Whether two bodies that share names are too unlike for one's motion to suit the other.

use super::likeness::Match;
use super::partners::joints;

/// With fewer bones in common than this, there is no build to speak of.
const FEWEST_BONES: usize = 6;
/// The share of a skeleton's length that may lie in other bones. Breeds on one rig differ by up to an eighth.
const PROPORTIONS: f64 = 0.18;
/// The share of its joints that each side may have to itself. One side alone may have more, such as a face or a tail.
const OWN_JOINTS: f64 = 0.25;

/// The doubt, if there is one.
pub fn unlike(both: &Match<'_>) -> Option<String> {
    let lengths = Vec::from_iter(both.bones().iter().filter_map(|bone| {
        let ours = both.target_rest.model[both.partners.of_source[bone.nodes[1]]?].scale * bone.target;
        Some([(both.source_rest.model[bone.nodes[1]].scale * bone.source).length(), ours.length()])
    }));
    let sizes = [0, 1].map(|side| lengths.iter().map(|pair| pair[side]).sum::<f64>());
    let apart = 0.5 * lengths.iter().map(|[a, b]| (a / sizes[0] - b / sizes[1]).abs()).sum::<f64>();

    let moves = Vec::from_iter(both.activity.iter().map(|activity| activity.moves));
    let [theirs, ours] = [(moves, &both.partners.of_source), (joints(both.target), &both.partners.of_target)]
        .map(|(counts, partners)| {
            let counted = || partners.iter().zip(&counts).filter(|&(_, &counts)| counts);
            counted().filter(|(partner, _)| partner.is_none()).count() as f64
                / counted().count().max(1) as f64
        });
    let cause = if theirs.min(ours) > OWN_JOINTS {
        let [theirs, ours] = [theirs, ours].map(|share| 100.0 * share);
        format!("{theirs:.0}% of the joints that move and {ours:.0}% of the character's have no partner")
    } else if apart > PROPORTIONS {
        format!("their proportions differ by {:.0}%", 100.0 * apart)
    } else {
        return None;
    };
    (lengths.len() >= FEWEST_BONES)
        .then(|| format!("the two bodies are unlike, so the poses may be wrong: {cause}"))
}
