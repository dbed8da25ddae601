//! Puts the parts together, and makes sure that they are a person.

use glam::DVec3;

use super::fingers::add_fingers;
use super::limbs::{Kind, Limb};
use super::partial::{described, parts};
use super::shape::{Ends, guesses};
use super::stance::{Stance, survey};
use super::tree::{Role, Tree};
use super::trunk::add_trunk;
use crate::edit::pose::Pose;
use crate::error::{Error, Result};
use crate::model::{BoneMap, Character, Clip, Convention, HumanBone, Side};

/// Which node of `character` is which bone of a person.
///
/// That is the character's [own map](Character::bone_map) if it has one. Otherwise the hands, feet and head
/// are found by their names, or failing that by the skeleton's shape, and the rest by the hierarchy between
/// them. A map that is found has the hips, the head, and all three bones of each limb.
///
/// It is an error, which says why, if a part is missing or the character goes on all fours. [`find_bones`] then
/// gives a map to finish.
pub fn find_humanoid(character: &Character) -> Result<BoneMap> {
    let found = find(character, character.own_clips(), role_of(character)).map(|found| found.map);
    found.map_err(|cause| Error::invalid(format!("this is no humanoid: {cause}")))
}

/// As [`find_humanoid`], but of a skeleton that is no humanoid it gives the bones that it did find, if any.
///
/// That is a map to check, finish and [set](Character::set_bone_map).
pub fn find_bones(character: &Character) -> BoneMap {
    search(character, character.own_clips(), role_of(character))
        .map_or_else(|refused| refused.map, |found| found.map)
}

/// A file without a skin is one of clips.
fn role_of(character: &Character) -> Role {
    if character.skins().is_empty() { Role::Source } else { Role::Target }
}

/// Why a skeleton is no humanoid, and what was found of one.
struct Refused {
    cause: String,
    map: BoneMap,
}

pub struct Found {
    pub map: BoneMap,
    /// What a user should know of how the map came about.
    pub doubt: Option<&'static str>,
}

/// The map, or the reason that there is none. `clips` show how the character carries itself.
pub fn find(character: &Character, clips: &[Clip], role: Role) -> Result<Found, String> {
    search(character, clips, role)
        .map_err(|Refused { cause, map }| cause + &described(&map, character.skeleton()))
}

fn search(character: &Character, clips: &[Clip], role: Role) -> Result<Found, Refused> {
    if let Some(map) = character.bone_map() {
        return Ok(Found { map: map.clone(), doubt: None });
    }
    let skeleton = character.skeleton();
    let rest = Pose::rest(skeleton);
    let tree = Tree::new(character, &rest, clips, role);
    let (map, doubt) = find_in(character, &tree, &rest).or_else(|cause| {
        // Some files give the joints their places in the clip alone.
        let first = clips.first().map(|clip| Pose::at(skeleton, clip, 0.0));
        let found =
            first.and_then(|pose| find_in(character, &Tree::new(character, &pose, clips, role), &pose).ok());
        found.ok_or_else(|| Refused { cause, map: parts(&tree) })
    })?;

    let stance = |pose: Pose| Stance::new(&map, &pose.model);
    let (rest, bind) = (stance(rest), Pose::bind_in_place(character).map(stance));
    let standing = [Some(&rest), bind.as_ref()].into_iter().flatten().find(|stance| stance.stands());
    if standing.is_none() {
        let up = (character.convention != Convention::Capture).then_some(DVec3::Y);
        let frames = survey(skeleton, &map, clips);
        let crawling = frames.iter().filter(|frame| frame.stance.is_on_all_fours(up)).count();
        let is_modelled_so = bind.as_ref().is_some_and(|bind| bind.is_on_all_fours(None));
        let rests_so = rest.is_on_all_fours(up)
            && frames.iter().filter(|frame| frame.stance.stands()).count() * 4 <= frames.len();
        if is_modelled_so || rests_so || 2 * crawling > frames.len() {
            let cause = "it is carried like an animal, with its legs square to its trunk".into();
            return Err(Refused { cause, map });
        }
    }
    if standing.is_some_and(|stance| stance.has_feet_backwards(&map)) {
        let swapped =
            |(bone, node): (HumanBone, usize)| (bone.side().map_or(bone, |side| bone.on(side.other())), node);
        let doubt =
            "the joints that are named left are on its right, so the sides are taken the other way round";
        return Ok(Found { map: map.iter().map(swapped).collect(), doubt: Some(doubt) });
    }
    Ok(Found { map, doubt })
}

fn find_in(
    character: &Character,
    tree: &Tree,
    pose: &Pose,
) -> Result<(BoneMap, Option<&'static str>), String> {
    let (hands, feet) = (Kind::Arm.named_ends(tree), Kind::Leg.named_ends(tree));
    let by_name = hands.ok_or("left and right hand").and_then(|hands| {
        assemble(character, tree, &Ends { hands, feet: feet.ok_or("left and right foot")? })
    });
    by_name.map(|map| (map, None)).or_else(|missing| {
        // With no names to go by, only a body that stands, and has a person's proportions, is believed.
        let is_person = |map: &BoneMap| {
            let stance = Stance::new(map, &pose.model);
            stance.stands() && (0.25..2.5).contains(&(stance.trunk().length() / stance.leg_length()))
        };
        let ends =
            |guess: Ends| Ends { hands: hands.unwrap_or(guess.hands), feet: feet.unwrap_or(guess.feet) };
        let map = guesses(tree)
            .into_iter()
            .filter_map(|guess| assemble(character, tree, &ends(guess)).ok())
            .find(is_person);
        let doubt = "names do not say which joints are its hands and feet, so they are taken from its shape";
        map.map(|map| (map, Some(doubt)))
            .ok_or_else(|| format!("neither its names nor its shape show its {missing}"))
    })
}

/// The whole map, or the part that is missing.
fn assemble(character: &Character, tree: &Tree, ends: &Ends) -> Result<BoneMap, &'static str> {
    let limbs = |kind: Kind, ends: [usize; 2]| {
        Some([Limb::find(tree, kind, Side::Left, ends)?, Limb::find(tree, kind, Side::Right, ends)?])
    };
    let arms = limbs(Kind::Arm, ends.hands).ok_or("upper and lower arms")?;
    let legs = limbs(Kind::Leg, ends.feet).ok_or("upper and lower legs")?;
    let mut map = BoneMap::default();
    for (side, (arm, leg)) in Side::BOTH.into_iter().zip(arms.iter().zip(&legs)) {
        let bones = HumanBone::arm(side)
            .into_iter()
            .zip(arm.bones)
            .chain(HumanBone::leg(side).into_iter().zip(leg.bones));
        bones.for_each(|(bone, node)| map.set(bone, Some(node)));
        map.set(HumanBone::LeftShoulder.on(side), arm.collar(tree, side));
        map.set(HumanBone::LeftToes.on(side), leg.toes(tree));
        add_fingers(tree, side, arm.bones[2], tree.distance(arm.bones[1], arm.bones[2]), &mut map);
    }
    let [hip, knee, ankle] = legs[0].bones;
    let uppers = |limbs: &[Limb; 2]| limbs.each_ref().map(|limb| limb.bones[0]);
    add_trunk(
        tree,
        uppers(&legs),
        uppers(&arms),
        tree.distance(hip, knee) + tree.distance(knee, ankle),
        &mut map,
    )?;
    map.check(character.skeleton()).map(|()| map).map_err(|_| "limbs apart from its trunk")
}
