//! The one body that every generated rig is a skeleton of, and its motion. It is 1.8 m tall, and faces +Z.

use arcpose::glam::{DAffine3, DQuat, DVec3};
use arcpose::retarget::HumanBone::{self, *};

/// A point of the T-pose, and the bone that it moves with.
#[derive(Clone, Copy)]
pub struct Spot {
    pub bone: Option<HumanBone>,
    pub position: DVec3,
}

/// The spot of that name, on the left for side 0.
pub fn spot(name: &str, side: usize) -> Spot {
    if let Some((from, to)) = name.split_once('/') {
        let from = spot(from, side);
        return Spot { position: from.position.midpoint(spot(to, side).position), ..from };
    }
    let owner = match name {
        "top" => "head".to_owned(),
        "Palm" => "Hand".to_owned(),
        "ToeTip" => "Toes".to_owned(),
        _ => name.replace("Tip", "Distal"),
    };
    let bone = owner.parse().or_else(|_| format!("{}{owner}", ["left", "right"][side]).parse()).ok();
    Spot { bone, position: left_position(name) * DVec3::new([1.0, -1.0][side], 1.0, 1.0) }
}

fn left_position(name: &str) -> DVec3 {
    let fingers = ["Thumb", "Index", "Middle", "Ring", "Little"];
    if let Some(finger) = fingers.iter().position(|finger| name.starts_with(finger)) {
        let parts = if finger == 0 {
            ["Metacarpal", "Proximal", "Distal", "Tip"]
        } else {
            ["Proximal", "Intermediate", "Distal", "Tip"]
        };
        let step = parts.iter().position(|part| name.ends_with(part)).unwrap() as f64;
        return match finger {
            0 => DVec3::new(0.76 + 0.025 * step, 1.44, 0.03 + 0.025 * step),
            _ => DVec3::new(0.83 + 0.03 * step, 1.45, 0.05 - 0.02 * finger as f64),
        };
    }
    DVec3::from_array(match name {
        "origin" => [0.0, 0.0, 0.0],
        "hips" => [0.0, 0.98, 0.0],
        "spine" => [0.0, 1.08, 0.0],
        "chest" => [0.0, 1.22, 0.0],
        "upperChest" => [0.0, 1.35, 0.0],
        "neck" => [0.0, 1.5, 0.0],
        "head" => [0.0, 1.6, 0.0],
        "jaw" => [0.0, 1.62, 0.03],
        "top" => [0.0, 1.8, 0.0],
        "Eye" => [0.03, 1.68, 0.08],
        "Shoulder" => [0.04, 1.44, 0.0],
        "UpperArm" => [0.18, 1.45, 0.0],
        "LowerArm" => [0.48, 1.45, 0.0],
        "Hand" => [0.74, 1.45, 0.0],
        "Palm" => [0.765, 1.45, 0.0],
        "UpperLeg" => [0.1, 0.93, 0.0],
        "LowerLeg" => [0.1, 0.5, 0.0],
        "Foot" => [0.1, 0.09, 0.0],
        "Toes" => [0.1, 0.02, 0.13],
        "ToeTip" => [0.1, 0.02, 0.2],
        _ => panic!("there is no spot {name}"),
    })
}

/// A pose: each bone's turn from the T-pose relative to its parent, and the travel of the hips.
#[derive(Clone, Default)]
pub struct Posture {
    pub turns: Vec<(HumanBone, DQuat)>,
    pub travel: DVec3,
}

impl Posture {
    pub fn turned(mut self, bone: HumanBone, axis: DVec3, degrees: f64) -> Self {
        self.turns.push((bone, DQuat::from_axis_angle(axis, degrees.to_radians())));
        self
    }

    /// The arms half way down, and the fingers curled as a relaxed hand's are.
    pub fn a_pose() -> Self {
        let arms =
            Self::default().turned(LeftUpperArm, DVec3::Z, -45.0).turned(RightUpperArm, DVec3::Z, 45.0);
        let fingers = HumanBone::ALL
            .iter()
            .filter(|bone| ["Index", "Middle", "Ring", "Little"].iter().any(|f| bone.name().contains(f)));
        fingers.fold(arms, |posture, &bone| {
            let curl = if bone.name().ends_with("Distal") { 20.0 } else { 30.0 };
            posture.turned(bone, DVec3::Z, if bone.name().starts_with("left") { -curl } else { curl })
        })
    }

    /// The frames of a dance in which the spine and the neck stay straight, since rigs differ in where they bend.
    /// Its first frames stand on the floor, and the others hop.
    pub fn dance(seed: u64) -> Vec<Self> {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut vector = move || DVec3::from_array([(); 3].map(|()| random.f64() - 0.5));
        let still = [Spine, Chest, UpperChest, Neck, Jaw, LeftEye, RightEye];
        let hop = |_| {
            let moved = HumanBone::ALL.iter().filter(|bone| !still.contains(bone));
            let turns = moved.map(|&bone| {
                (bone, DQuat::from_scaled_axis(vector() * if bone == Hips { 0.6 } else { 1.4 }))
            });
            Self { turns: turns.collect(), travel: vector() * DVec3::new(2.0, 0.2, 2.0) + 0.3 * DVec3::Y }
        };
        [Self::a_pose(), Self::a_pose()].into_iter().chain((0..6).map(hop)).collect()
    }

    /// What takes points of `bone` from the T-pose to this pose.
    pub fn motion(&self, bone: Option<HumanBone>) -> DAffine3 {
        let Some(bone) = bone else { return DAffine3::IDENTITY };
        let side = usize::from(bone.name().starts_with("right"));
        let pivot = spot(bone.name().trim_start_matches("left").trim_start_matches("right"), side).position;
        let turn: DQuat =
            self.turns.iter().filter(|(turned, _)| *turned == bone).map(|(_, turn)| turn).product();
        let above =
            if bone == Hips { DAffine3::from_translation(self.travel) } else { self.motion(bone.parent()) };
        above * DAffine3::from_rotation_translation(turn, pivot) * DAffine3::from_translation(-pivot)
    }
}
