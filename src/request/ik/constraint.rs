//! Which joints a goal moves.

use std::f32::consts::PI;

use glam::Vec3;

use crate::error::{At, Error, Result, check_finite, check_index, check_limit};
use crate::model::Skeleton;

/// Some joints that move to meet a [`Goal`](super::Goal). Give it to [`Output::constrain`](crate::Output::constrain).
///
/// Each joint turns about its own origin and takes all below it along, so no bone changes length, whatever the
/// scales above it.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Constraint {
    pub(crate) kind: Kind,
    pub(crate) soften: f32,
    pub(crate) direction: Option<Vec3>,
    pub(crate) max_angle: f32,
    pub(crate) half_life: f32,
    /// A setting that was given, and that this kind of constraint does not have.
    misplaced: Option<&'static str>,
}

// One that holds a NaN is refused wherever it is used.
impl Eq for Constraint {}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    TwoBone([usize; 3]),
    Aim(Vec<usize>),
    Feet { hips: usize, legs: Vec<[usize; 3]> },
}

impl Constraint {
    /// The most joints in the chain of an aim.
    pub(crate) const MAX_CHAIN: usize = 8;
    /// The most goals of one instance.
    pub(crate) const MAX_GOALS: usize = 32;

    /// A limb whose `end` goes to the goal, such as a shoulder, an elbow and a wrist. Each joint must lie below the
    /// one before. Twist bones in between follow their parents.
    #[doc(alias = "reach")]
    pub fn two_bone(root: usize, middle: usize, end: usize) -> Self {
        Self::new(Kind::TwoBone([root, middle, end]))
    }

    /// A chain whose last joint turns to face the goal, such as a chest, a neck and a head. It has up to 8 joints. Each must lie
    /// below the one before, and each takes an equal share of the turn.
    #[doc(alias = "look_at")]
    pub fn aim(chain: impl IntoIterator<Item = usize>) -> Self {
        Self::new(Kind::Aim(chain.into_iter().collect()))
    }

    /// Legs that stand on uneven ground. Each is a thigh, a knee and an ankle, and takes a
    /// [`Goal::ground`](super::Goal::ground).
    ///
    /// The clip's floor is the plane y = 0 of model space. Each foot keeps its height above the floor and tilts with
    /// the ground, and the `hips` go down, or up, with the lowest foot.
    pub fn feet(hips: usize, legs: impl IntoIterator<Item = [usize; 3]>) -> Self {
        Self::new(Kind::Feet { hips, legs: legs.into_iter().collect() })
    }

    /// Makes a limb slow down over this last share of its length, from 0 to 1, so that it does not snap straight.
    /// It then falls a little short of a goal in that range. The share is 0 otherwise.
    pub fn soften(self, share: f32) -> Self {
        Self { soften: share, ..self.with_setting("soften", false) }
    }

    /// The way that the middle joint of a straight limb bends, in model space at rest. Otherwise it is the way that
    /// the rest pose bends. If that is straight too, a person's knee goes forwards and their elbow back, whichever way
    /// they face, and a limb of any other body goes towards +Z.
    pub fn bend(self, direction: Vec3) -> Self {
        Self { direction: Some(direction), ..self.with_setting("bend", false) }
    }

    /// The way that the last joint of an aim faces, in model space at rest. It is +Z otherwise.
    pub fn forward(self, direction: Vec3) -> Self {
        Self { direction: Some(direction), ..self.with_setting("forward", true) }
    }

    /// The most that an aim turns away from the animated pose, in radians. With a limit, it eases back to that pose
    /// as the goal passes behind it, so that it does not whip round.
    pub fn max_angle(self, radians: f32) -> Self {
        Self { max_angle: radians, ..self.with_setting("max_angle", true) }
    }

    /// In a [`Crowd`](crate::Crowd), follows its goals smoothly: it closes half of the way to a new one every
    /// `half_life` seconds, and fades in and out likewise. So a head turns to a new target and does not snap.
    ///
    /// An instance must remember its goals for that, which takes [`Capacity::state_bytes`](crate::Capacity::state_bytes).
    /// Where there is no frame before, as outside a crowd, a goal is met at once.
    #[doc(alias = "damp", alias = "smooth")]
    pub fn ease(self, half_life: f32) -> Self {
        Self { half_life, ..self }
    }

    /// The goals that it takes: one for each leg of [`Self::feet`], and otherwise one.
    pub(crate) fn goals(&self) -> usize {
        if let Kind::Feet { legs, .. } = &self.kind { legs.len() } else { 1 }
    }

    fn new(kind: Kind) -> Self {
        Self { kind, soften: 0.0, direction: None, max_angle: PI, half_life: 0.0, misplaced: None }
    }

    /// Notes a setting that is for aims, or else for limbs and feet.
    fn with_setting(self, name: &'static str, is_for_aims: bool) -> Self {
        let fits = matches!(self.kind, Kind::Aim(_)) == is_for_aims;
        Self { misplaced: self.misplaced.or((!fits).then_some(name)), ..self }
    }

    /// The joints that it reads and turns.
    pub(crate) fn joints(&self) -> &[usize] {
        match &self.kind {
            Kind::TwoBone(joints) => joints,
            Kind::Aim(joints) => joints,
            Kind::Feet { legs, .. } => legs.as_flattened(),
        }
    }

    pub(crate) fn check(&self, skeleton: &Skeleton) -> Result<()> {
        if let Some(name) = self.misplaced {
            let kind = if matches!(self.kind, Kind::Aim(_)) { "an aim" } else { "a limb" };
            return Err(Error::invalid(format!("{kind} has no setting `{name}`")));
        } else if !(0.0..=1.0).contains(&self.soften) {
            return Err(Error::invalid(format!("the share to soften is {}, not from 0 to 1", self.soften)));
        } else if !(0.0..=PI).contains(&self.max_angle) {
            return Err(Error::invalid(format!("the limit is {} radians, not from 0 to π", self.max_angle)));
        } else if !(0.0..=1e6).contains(&self.half_life) {
            return Err(Error::invalid(format!(
                "the half-life is {} seconds, not from 0 to a million",
                self.half_life
            )));
        } else if self.joints().is_empty() {
            return Err(Error::invalid("it has no joints"));
        }
        let direction = self.direction.unwrap_or(Vec3::Z);
        check_finite("the direction", direction.is_finite())?;
        direction.try_normalize().ok_or_else(|| Error::invalid("the direction is zero"))?;
        match &self.kind {
            Kind::TwoBone(joints) => check_chain(skeleton, joints),
            Kind::Aim(joints) => check_limit("joints in an aim", joints.len() as u64, Self::MAX_CHAIN as u64)
                .and_then(|()| check_chain(skeleton, joints)),
            Kind::Feet { hips, legs } => {
                legs.iter().enumerate().try_for_each(|(index, &[thigh, knee, ankle])| {
                    check_chain(skeleton, &[*hips, thigh, knee, ankle]).at(|| format!("leg {index}"))
                })
            }
        }
    }
}

fn check_chain(skeleton: &Skeleton, joints: &[usize]) -> Result<()> {
    joints.iter().try_for_each(|&joint| check_index("node", joint, skeleton.nodes().len()))?;
    let is_below =
        |lower: usize, upper: usize| lower != upper && skeleton.ancestors(lower).any(|node| node == upper);
    match joints.windows(2).find(|pair| !is_below(pair[1], pair[0])) {
        Some(pair) => Err(Error::invalid(format!(
            "{} is not below {}",
            skeleton.place(pair[1]),
            skeleton.place(pair[0])
        ))),
        None => Ok(()),
    }
}
