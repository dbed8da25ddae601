//! How one node of the target gets its rotation and its position in model space.

use std::f64::consts::PI;

use glam::{DQuat, DVec3};

use crate::edit::pose::{Placement, twist_angle};
use crate::math::slerp;

/// A node's model rotation, followed by a fixed one.
#[derive(Clone, Copy)]
pub struct Link {
    pub node: usize,
    pub offset: DQuat,
}

impl Link {
    /// The link that gives `wanted` while `node` has the model rotation `own`.
    pub fn new(node: usize, own: DQuat, wanted: DQuat) -> Self {
        Self { node, offset: own.conjugate() * wanted }
    }

    #[inline]
    fn rotation(&self, model: &[Placement]) -> DQuat {
        model[self.node].rotation * self.offset
    }
}

/// A rule for a rotation.
pub enum Turn {
    /// It turns as a node of the source does.
    Follow(Link),
    /// It is a share of the way from one node of the source to the next.
    Between([Link; 2], f64),
    /// It turns as another node of the target does, which follows the source.
    Ride(Link),
    /// It rides on a bone of the target, and also takes a share of the twist between two of them.
    Twist {
        ride: Link,
        /// Each gives its bone's turn since the reference pose.
        between: [Link; 2],
        /// The line of the limb in the reference pose: in model space, and in the twist bone's own.
        axes: [DVec3; 2],
        share: f64,
    },
}

impl Turn {
    /// The nodes of the source that it reads.
    pub fn sources(&self) -> [Option<usize>; 2] {
        match self {
            Self::Follow(link) => [Some(link.node), None],
            Self::Between(links, _) => links.map(|link| Some(link.node)),
            Self::Ride(_) | Self::Twist { .. } => [None; 2],
        }
    }

    /// Rules of a later stage read the results of an earlier one.
    pub fn stage(&self) -> u8 {
        match self {
            Self::Follow(_) | Self::Between(..) => 0,
            Self::Ride(_) => 1,
            Self::Twist { .. } => 2,
        }
    }

    #[inline]
    pub fn rotation(&self, source: &[Placement], target: &[Placement]) -> DQuat {
        match self {
            Self::Follow(link) => link.rotation(source),
            Self::Between([from, to], share) => slerp(from.rotation(source), to.rotation(source), *share),
            Self::Ride(link) => link.rotation(target),
            Self::Twist { ride, between: [from, to], axes, share } => {
                let angle = twist_angle(from.rotation(target).conjugate() * to.rotation(target), axes[0]);
                // A half turn is the same either way, and a share of it is not. So the share fades out before it.
                let angle = angle.abs().min(2.0 * (PI - angle.abs())).copysign(angle);
                ride.rotation(target) * DQuat::from_axis_angle(axes[1], share * angle)
            }
        }
    }
}

/// A rule for a position.
pub enum Place {
    /// It is where a node of the source is, scaled and then moved by `offset`.
    Travel { source: usize, offset: DVec3 },
    /// It is held to a node of the target that is not its parent, at `offset` along that node's axes.
    Held { anchor: usize, offset: DVec3 },
}

impl Place {
    /// Holds `node` to `anchor` as it is in `model`.
    pub fn held(node: usize, anchor: usize, model: &[Placement]) -> Self {
        Self::Held {
            anchor,
            offset: model[anchor].rotation.conjugate() * (model[node].position - model[anchor].position),
        }
    }

    pub fn anchor(&self) -> Option<usize> {
        match *self {
            Self::Travel { .. } => None,
            Self::Held { anchor, .. } => Some(anchor),
        }
    }

    #[inline]
    pub fn position(&self, source: &[Placement], target: &[Placement], scale: f64) -> DVec3 {
        match *self {
            Self::Travel { source: node, offset } => scale * source[node].position + offset,
            Self::Held { anchor, offset } => target[anchor].position + target[anchor].rotation * offset,
        }
    }
}
