//! Which nodes are feet.

use crate::edit::humanoid::find_humanoid;
use crate::error::{Error, Result, check_index};
use crate::model::{Character, Event, HumanBone, Side};

/// How the name of every footfall starts. The foot's name follows, as in `footfall.left`.
pub const FOOTFALL: &str = "footfall.";

pub(super) fn is_footfall(event: &Event) -> bool {
    event.name().starts_with(FOOTFALL)
}

/// The feet of one character.
#[derive(Clone, Debug)]
pub struct Feet(pub(super) Vec<Foot>);

#[derive(Clone, Debug)]
pub(super) struct Foot {
    /// The name of its footfalls.
    pub event: String,
    /// The nodes of which any may touch down first: an ankle, and perhaps the toes.
    pub nodes: Vec<usize>,
}

impl Feet {
    /// The feet that [`find_humanoid`] finds. Their footfalls are `footfall.left` and `footfall.right`.
    pub fn of_humanoid(character: &Character) -> Result<Self> {
        let map = find_humanoid(character)?;
        let foot = |(side, name): (Side, &str)| {
            let ankle = map.get(HumanBone::LeftFoot.on(side));
            let ankle = ankle.ok_or_else(|| Error::invalid(format!("the bone map has no {name} foot")))?;
            let nodes = [ankle].into_iter().chain(map.get(HumanBone::LeftToes.on(side))).collect();
            Ok(Foot { event: format!("{FOOTFALL}{name}"), nodes })
        };
        Side::BOTH.into_iter().zip(["left", "right"]).map(foot).collect::<Result<_>>().map(Self)
    }

    /// Any nodes, such as an animal's paws. Each one's footfalls are named after it, or after its index if
    /// its name is empty or not its own.
    pub fn of_nodes(character: &Character, nodes: impl IntoIterator<Item = usize>) -> Result<Self> {
        let (skeleton, mut feet) = (character.skeleton(), Vec::<Foot>::new());
        for node in nodes {
            check_index("node", node, skeleton.nodes().len())?;
            if feet.iter().any(|foot| foot.nodes == [node]) {
                return Err(Error::invalid("it is given as a foot twice").at(skeleton.place(node)));
            }
            let name = skeleton.nodes()[node].name();
            let name =
                if name.is_empty() || skeleton.find(name).is_err() { node.to_string() } else { name.into() };
            feet.push(Foot { event: format!("{FOOTFALL}{name}"), nodes: vec![node] });
        }
        if feet.is_empty() { Err(Error::invalid("at least one foot is needed")) } else { Ok(Self(feet)) }
    }
}
