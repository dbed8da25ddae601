//! Which node is which bone of a person.

use std::fmt;
use std::str::FromStr;

use super::Skeleton;
use super::person::Limbs;
use crate::error::{At, Error, ErrorKind, Result, check_index};

macro_rules! human_bones {
    ($($bone:ident = $name:literal,)*) => {
        /// A bone of a person, under its name in VRM 1.0. Left and right are the person's own.
        ///
        /// A shoulder is the collar bone, a hand starts at the wrist, and a foot at the ankle.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum HumanBone {
            $(#[doc = concat!("`", $name, "`")] $bone,)*
        }

        impl HumanBone {
            /// Every bone, each after its parent.
            pub const ALL: &[Self] = &[$(Self::$bone,)*];

            /// The name in VRM 1.0, such as `leftUpperArm`. [`str::parse`] reads it back.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$bone => $name,)*
                }
            }
        }
    };
}

// The middle of the body comes first. The right side then repeats the left in the same order.
human_bones! {
    Hips = "hips", Spine = "spine", Chest = "chest", UpperChest = "upperChest", Neck = "neck", Head = "head",
    Jaw = "jaw", LeftEye = "leftEye", LeftUpperLeg = "leftUpperLeg", LeftLowerLeg = "leftLowerLeg",
    LeftFoot = "leftFoot", LeftToes = "leftToes", LeftShoulder = "leftShoulder",
    LeftUpperArm = "leftUpperArm", LeftLowerArm = "leftLowerArm", LeftHand = "leftHand",
    LeftThumbMetacarpal = "leftThumbMetacarpal", LeftThumbProximal = "leftThumbProximal",
    LeftThumbDistal = "leftThumbDistal", LeftIndexProximal = "leftIndexProximal",
    LeftIndexIntermediate = "leftIndexIntermediate", LeftIndexDistal = "leftIndexDistal",
    LeftMiddleProximal = "leftMiddleProximal", LeftMiddleIntermediate = "leftMiddleIntermediate",
    LeftMiddleDistal = "leftMiddleDistal", LeftRingProximal = "leftRingProximal",
    LeftRingIntermediate = "leftRingIntermediate", LeftRingDistal = "leftRingDistal",
    LeftLittleProximal = "leftLittleProximal", LeftLittleIntermediate = "leftLittleIntermediate",
    LeftLittleDistal = "leftLittleDistal", RightEye = "rightEye", RightUpperLeg = "rightUpperLeg",
    RightLowerLeg = "rightLowerLeg", RightFoot = "rightFoot", RightToes = "rightToes",
    RightShoulder = "rightShoulder", RightUpperArm = "rightUpperArm", RightLowerArm = "rightLowerArm",
    RightHand = "rightHand", RightThumbMetacarpal = "rightThumbMetacarpal",
    RightThumbProximal = "rightThumbProximal", RightThumbDistal = "rightThumbDistal",
    RightIndexProximal = "rightIndexProximal", RightIndexIntermediate = "rightIndexIntermediate",
    RightIndexDistal = "rightIndexDistal", RightMiddleProximal = "rightMiddleProximal",
    RightMiddleIntermediate = "rightMiddleIntermediate", RightMiddleDistal = "rightMiddleDistal",
    RightRingProximal = "rightRingProximal", RightRingIntermediate = "rightRingIntermediate",
    RightRingDistal = "rightRingDistal", RightLittleProximal = "rightLittleProximal",
    RightLittleIntermediate = "rightLittleIntermediate", RightLittleDistal = "rightLittleDistal",
}

/// A side of the body.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Left,
    Right,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Left, Self::Right];

    pub fn other(self) -> Self {
        if self == Self::Left { Self::Right } else { Self::Left }
    }
}

impl HumanBone {
    pub(crate) const COUNT: usize = Self::ALL.len();
    const PER_SIDE: usize = Self::RightEye as usize - Self::LeftEye as usize;

    /// The bone that this one hangs from in a body that has every bone. The hips have none.
    pub fn parent(self) -> Option<Self> {
        let (side, left) = (self.side().unwrap_or(Side::Left), self.on(Side::Left));
        let parent = match left {
            Self::Hips => return None,
            Self::LeftEye => Self::Head,
            Self::LeftUpperLeg => Self::Hips,
            Self::LeftShoulder => Self::UpperChest,
            _ if (0..5).any(|finger| Self::finger(Side::Left, finger)[0] == left) => Self::LeftHand,
            _ => Self::ALL[left as usize - 1],
        };
        Some(parent.on(side))
    }

    /// The parent, its parent, and so on to the hips.
    pub(crate) fn ancestors(self) -> impl Iterator<Item = Self> {
        std::iter::successors(self.parent(), |bone| bone.parent())
    }

    pub(crate) fn side(self) -> Option<Side> {
        (self >= Self::LeftEye).then_some(if self < Self::RightEye { Side::Left } else { Side::Right })
    }

    /// The same bone on `side`. A bone in the middle of the body stays as it is.
    pub(crate) fn on(self, side: Side) -> Self {
        let moved =
            |own: Side| self as usize + Self::PER_SIDE * side as usize - Self::PER_SIDE * own as usize;
        self.side().map_or(self, |own| Self::ALL[moved(own)])
    }

    /// The three bones of a finger, from the thumb at 0 to the little finger at 4.
    pub(crate) fn finger(side: Side, finger: usize) -> [Self; 3] {
        [0, 1, 2].map(|bone| Self::ALL[Self::LeftThumbMetacarpal as usize + 3 * finger + bone].on(side))
    }

    pub(crate) fn is_finger(self) -> bool {
        self.on(Side::Left) > Self::LeftHand
    }

    /// The upper arm, the lower arm and the hand.
    pub(crate) fn arm(side: Side) -> [Self; 3] {
        [Self::LeftUpperArm, Self::LeftLowerArm, Self::LeftHand].map(|bone| bone.on(side))
    }

    /// The upper leg, the lower leg and the foot.
    pub(crate) fn leg(side: Side) -> [Self; 3] {
        [Self::LeftUpperLeg, Self::LeftLowerLeg, Self::LeftFoot].map(|bone| bone.on(side))
    }

    /// Both arms, then both legs.
    pub(crate) fn limbs() -> [[Self; 3]; 4] {
        [Self::arm(Side::Left), Self::arm(Side::Right), Self::leg(Side::Left), Self::leg(Side::Right)]
    }
}

impl fmt::Display for HumanBone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for HumanBone {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let found = Self::ALL.iter().copied().find(|bone| bone.name().eq_ignore_ascii_case(name));
        found.ok_or_else(|| ErrorKind::NotFound { what: "human bone", name: name.into() }.into())
    }
}

/// The node of each [`HumanBone`] that a skeleton has.
///
/// ```
/// use arcpose::retarget::{BoneMap, HumanBone};
///
/// let mut map: BoneMap = [(HumanBone::Hips, 1), (HumanBone::Head, 6)].into_iter().collect();
/// map.set(HumanBone::Head, None);
/// assert_eq!(map.iter().collect::<Vec<_>>(), [(HumanBone::Hips, 1)]);
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct BoneMap(Box<[Option<usize>; HumanBone::COUNT]>);

impl BoneMap {
    /// The index of the node that is `bone`.
    pub fn get(&self, bone: HumanBone) -> Option<usize> {
        self.0[bone as usize]
    }

    /// Gives `bone` a node, or takes its node away.
    pub fn set(&mut self, bone: HumanBone, node: Option<usize>) {
        self.0[bone as usize] = node;
    }

    /// Each bone that has a node, in the order of [`HumanBone::ALL`].
    pub fn iter(&self) -> impl Iterator<Item = (HumanBone, usize)> {
        HumanBone::ALL.iter().filter_map(|&bone| Some((bone, self.get(bone)?)))
    }

    /// Checks that every node exists, and is one bone only.
    pub(crate) fn check(&self, skeleton: &Skeleton) -> Result<()> {
        self.iter().try_for_each(|(bone, node)| {
            check_index("node", node, skeleton.nodes().len()).at(|| bone)?;
            match self.iter().find(|&(other, same)| other < bone && same == node) {
                Some((other, _)) => {
                    Err(Error::invalid(format!("{} is {other} already", skeleton.place(node))).at(bone))
                }
                None => Ok(()),
            }
        })
    }

    pub(crate) fn limb_nodes(&self) -> Limbs {
        let pair = |bone: HumanBone| Side::BOTH.map(|side| self.get(bone.on(side)));
        Limbs {
            upper_legs: pair(HumanBone::LeftUpperLeg),
            upper_arms: pair(HumanBone::LeftUpperArm),
            hands: pair(HumanBone::LeftHand),
        }
    }
}

impl Default for BoneMap {
    fn default() -> Self {
        Self(Box::new([None; HumanBone::COUNT]))
    }
}

impl FromIterator<(HumanBone, usize)> for BoneMap {
    fn from_iter<I: IntoIterator<Item = (HumanBone, usize)>>(bones: I) -> Self {
        let mut map = Self::default();
        bones.into_iter().for_each(|(bone, node)| map.set(bone, Some(node)));
        map
    }
}

impl fmt::Debug for BoneMap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}
