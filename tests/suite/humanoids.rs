//! Finding the bones of a person.

use arcpose::glam::DVec3;
use arcpose::retarget::HumanBone::{self, *};
use arcpose::retarget::{BoneMap, find_humanoid};
use arcpose::*;
use serde_json::json;

use crate::rigs::body::Posture;
use crate::rigs::{Puppet, Style, families};
use crate::support::files::Gltf;
use crate::support::{arm, assert_error, assert_warnings};

#[track_caller]
fn assert_finds(character: &Character, expected: &BoneMap, what: &str) {
    let found = find_humanoid(character).unwrap_or_else(|error| panic!("{what}: {error}"));
    let name = |map: &BoneMap, bone| map.get(bone).map(|node| character.skeleton().nodes()[node].name());
    for &bone in HumanBone::ALL {
        assert_eq!(found.get(bone), expected.get(bone), "{what}: {bone} is {:?}", name(&found, bone));
    }
}

#[test]
fn every_family_is_read_with_a_skin_or_without() {
    let style = Style { axes: Some(1), unit: 100.0, rest: Posture::a_pose(), ..Style::default() };
    for family in families::all() {
        for puppet in [Puppet::new(&family, Style::default()), Puppet::new(&family, style.clone())] {
            assert_finds(&puppet.skinned(), &puppet.map(), family.name);
            assert_finds(&puppet.skeleton(), &puppet.map(), family.name);
        }
    }
}

#[test]
fn case_prefixes_and_suffixes_do_not_matter() {
    let renames: [fn(usize, &str) -> String; 5] = [
        |_, name| name.to_lowercase(),
        |_, name| name.to_uppercase(),
        |_, name| format!("Scene|hero:{name}"),
        |_, name| format!("Knight_{name}_jnt"),
        |index, name| format!("{name}_0{index}"),
    ];
    for name in ["Mixamo", "Unreal 5", "Rigify", "Biped", "Daz Genesis 9", "CMU", "Rokoko", "SMPL-X"] {
        for (index, rename) in renames.into_iter().enumerate() {
            let puppet = Puppet::new(&families::named(name), Style { rename, ..Style::default() });
            assert_finds(&puppet.skinned(), &puppet.map(), &format!("{name}, renaming {index}"));
        }
    }
}

#[test]
fn joints_without_names_are_read_from_the_shape_with_a_warning() {
    for name in ["Mixamo", "LAFAN1", "mocopi", "SMPL", "Xsens in BVH", "CMU", "Rokoko", "HumanIK", "Unreal 4"]
    {
        let style = Style { axes: Some(2), rename: |index, _| format!("joint{index}"), ..Style::default() };
        let puppet = Puppet::new(&families::named(name), style);
        let (mut character, mut expected) = (puppet.skinned(), puppet.map());
        // Only a name can tell the head from the top of a neck of two bones.
        expected.set(
            Head,
            find_humanoid(&character)
                .expect(name)
                .get(Head)
                .filter(|head| head.abs_diff(puppet.node(Head)) < 2),
        );
        assert_finds(&character, &expected, name);
        character.add_clips_from(&Puppet::of("LAFAN1").animated(&Posture::dance(0))).unwrap();
        assert_warnings(character.warnings(), &["the character: names do not say"]);
    }
}

#[test]
fn sides_that_are_named_the_wrong_way_round_are_swapped() {
    let mut family = families::named("LAFAN1");
    family.sides.reverse();
    let puppet = Puppet::new(&family, Style::default());
    assert_finds(&puppet.skeleton(), &puppet.map(), "mirrored");
}

/// The trunk level, the head up, and all four limbs down to the floor.
fn on_all_fours() -> Posture {
    let level = Posture::default().turned(Hips, DVec3::X, 90.0).turned(Neck, DVec3::X, -50.0);
    let legs = level.turned(LeftUpperLeg, DVec3::X, -90.0).turned(RightUpperLeg, DVec3::X, -90.0);
    legs.turned(LeftUpperArm, DVec3::Y, -90.0).turned(RightUpperArm, DVec3::Y, 90.0)
}

#[test]
fn a_quadruped_is_refused_whatever_its_joints_are_called() {
    // A gallop stretches the hind legs out in line with the trunk for a moment.
    let stretched = on_all_fours().turned(LeftUpperLeg, DVec3::X, 85.0).turned(RightUpperLeg, DVec3::X, 85.0);
    let gallop = [on_all_fours(), on_all_fours(), stretched, on_all_fours(), on_all_fours()];
    for family in families::all() {
        let beast = Puppet::new(&family, Style { rest: on_all_fours(), ..Style::default() });
        for character in [beast.skeleton(), beast.skinned(), beast.animated(&gallop)] {
            assert_error(find_humanoid(&character), &["this is no humanoid"]);
        }
    }
    let nameless = Style { rest: on_all_fours(), rename: |_, _| String::new(), ..Style::default() };
    assert_error(
        find_humanoid(&Puppet::new(&families::named("CMU"), nameless).skinned()),
        &["nor its shape"],
    );
    let captured =
        Puppet::new(&families::named("CMU"), Style { axes: Some(3), ..Style::default() }).bvh(&gallop);
    assert_error(find_humanoid(&import::parse(captured.as_bytes()).unwrap()), &["like an animal"]);
    assert_error(find_humanoid(&arm()), &["left and right hand"]);
}

#[test]
fn a_person_who_crawls_is_still_one() {
    let puppet = Puppet::of("Mixamo");
    assert_finds(&puppet.animated(&[on_all_fours(), on_all_fours()]), &puppet.map(), "crawling");
}

#[test]
fn a_map_that_is_set_is_checked_and_then_believed() {
    let mut character = arm();
    assert_error(
        character.set_bone_map(Some([(Head, 3)].into_iter().collect())),
        &["head: there is no node 3"],
    );
    assert_error(
        character.set_bone_map(Some([(Hips, 1), (Head, 1)].into_iter().collect())),
        &["\"elbow\" is hips already"],
    );
    let map: BoneMap = [(Hips, 0), (Head, 2)].into_iter().collect();
    character.set_bone_map(Some(map.clone())).unwrap();
    assert_eq!(find_humanoid(&character).unwrap(), map);
    assert_error(character.add_clips_from(&demo::character()), &["its bone map has no leftUpperArm"]);
}

#[test]
fn bones_have_vrms_names_and_parents() {
    for &bone in HumanBone::ALL {
        assert_eq!(bone.name().parse::<HumanBone>().unwrap(), bone);
        assert!(bone.parent() < Some(bone));
    }
    let parents = [RightThumbMetacarpal, RightLittleDistal, RightShoulder, LeftUpperLeg, RightEye]
        .map(HumanBone::parent);
    assert_eq!(parents, [RightHand, RightLittleIntermediate, UpperChest, Hips, Head].map(Some));
    assert_eq!(HumanBone::ALL.len(), 55);
}

#[test]
fn vrm_files_bring_their_own_maps() {
    let expected: BoneMap =
        [(Hips, 0), (LeftThumbMetacarpal, 1), (LeftThumbProximal, 2)].into_iter().collect();
    let mut file = Gltf::skeleton();
    let bones = json!([
        {"bone": "hips", "node": 0}, {"bone": "leftThumbProximal", "node": 1},
        {"bone": "leftThumbIntermediate", "node": 2}, {"bone": "jaw", "node": -1},
    ]);
    file.json["extensions"] = json!({"VRM": {"humanoid": {"humanBones": bones}}});
    let character = file.load().unwrap();
    assert!(character.bone_map() == Some(&expected) && character.warnings().is_empty());

    for extension in ["VRMC_vrm", "VRMC_vrm_animation"] {
        let bones = json!({
            "hips": {"node": 0}, "leftThumbMetacarpal": {"node": 1}, "leftThumbProximal": {"node": 2},
            "head": {"node": 9}, "tail": {"node": 1},
        });
        file.json["extensions"] = json!({extension: {"humanoid": {"humanBones": bones}}});
        let character = file.load().unwrap();
        assert_eq!(character.bone_map(), Some(&expected));
        assert_warnings(character.warnings(), &["\"head\" and 1 more"]);
    }
}
