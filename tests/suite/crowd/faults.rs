//! What a crowd refuses, and that it plays on afterwards.

use arcpose::*;

use super::poser::{Poser, capacity, difference};
use crate::support::random::Random;
use crate::support::*;

fn with_arm(capacity: Capacity) -> (Crowd, CharacterId, ClipId) {
    let mut crowd = Crowd::new(capacity).unwrap();
    let character = crowd.add_character(&arm(), &[Output::model()]).unwrap();
    let clip = crowd.add_clip(character, &turn(1, 0.0, 90.0)).unwrap();
    (crowd, character, clip)
}

#[test]
fn each_limit_is_named() {
    let (mut crowd, arm_id, clip) = with_arm(capacity().instances(1).characters(1).clips(1).masks(0));
    crowd.spawn(arm_id, Layer::of(clip, 0.0)).unwrap();
    assert_error(crowd.spawn(arm_id, Instance::REST), &["instances in the crowd", "1"]);
    assert_error(crowd.add_character(&arm(), &[Output::model()]), &["characters in the crowd"]);
    assert_error(crowd.add_clip(arm_id, &turn(1, 0.0, 9.0)), &["clips in the crowd"]);
    assert_error(crowd.add_mask(arm_id, &Mask::new([1.0; 3]).unwrap()), &["masks in the crowd"]);

    let (mut crowd, arm_id, _) = with_arm(capacity().matrices(5));
    crowd.spawn(arm_id, Instance::REST).unwrap();
    assert_error(crowd.spawn(arm_id, Instance::REST), &["matrices in the crowd", "5"]);
    assert_eq!(crowd.len(), 1);
    assert_error(Crowd::new(capacity().instances(1 << 30)), &["instances in any crowd"]);
    assert_error(Crowd::new(capacity().pool_bytes(0)), &["bytes in the crowd's pool"]);
}

#[test]
fn a_full_pool_leaves_the_crowd_playing_and_its_room_is_used_again() {
    let character = demo::character();
    let (big, walk) = (Random::new(1).clip(character.skeleton()), &character.clips()[0]);
    for shape in [None, Some(gpu::Shape::PerJoint)] {
        let mut crowd = Crowd::new(capacity().clips(1000).pool_bytes(400_000)).unwrap();
        let Some(mut poser) = Poser::new(&crowd, shape, Default::default()) else { continue };
        let hero = crowd.add_character(&character, &[Output::skin(0)]).unwrap();
        let clip = crowd.add_clip(hero, walk).unwrap();
        let walker = crowd.spawn(hero, Layer::of(clip, 0.25)).unwrap();
        let added: Vec<ClipId> = std::iter::from_fn(|| crowd.add_clip(hero, &big).ok()).collect();
        let full = crowd.pool_bytes();
        assert_error(crowd.add_clip(hero, &big), &["clip \"random\"", "bytes in the crowd's pool", "400000"]);
        assert_eq!(crowd.pool_bytes(), full);

        crowd.remove_clip(added[1]).unwrap();
        assert!(crowd.pool_bytes() < full);
        crowd.add_clip(hero, &big).unwrap();
        let expected = reference::matrices(&character, &Instance::new(0, 0.25), &Output::skin(0)).unwrap();
        assert!(difference(&poser.whole_frame(&mut crowd)[walker.slot()].now, &expected) < 1e-5);
    }
}

#[test]
fn a_stale_handle_is_an_error_even_when_its_place_is_taken_again() {
    let (mut crowd, arm_id, clip) = with_arm(capacity());
    let (mask, instance) = (
        crowd.add_mask(arm_id, &Mask::new([1.0; 3]).unwrap()).unwrap(),
        crowd.spawn(arm_id, Instance::REST).unwrap(),
    );
    crowd.despawn(instance).unwrap();
    crowd.remove_clip(clip).unwrap();
    crowd.remove_mask(mask).unwrap();
    let new_clip = crowd.add_clip(arm_id, &turn(0, 0.0, 9.0)).unwrap();
    crowd.add_mask(arm_id, &Mask::new([0.5; 3]).unwrap()).unwrap();
    let new_instance = crowd.spawn(arm_id, Instance::REST).unwrap();
    assert_eq!([new_clip.index(), new_instance.slot()], [clip.index(), instance.slot()]);

    let (mut other, ..) = with_arm(capacity());
    let errors = [
        crowd.despawn(instance),
        crowd.set(instance, Instance::REST),
        crowd.set_many(&[(new_instance, Instance::REST), (instance, Instance::REST)]),
        other.set_many(&[(instance, Layer::of(new_clip, 0.0))]),
        crowd.set_level(instance, 0),
        crowd.remove_clip(clip),
        crowd.remove_mask(mask),
        crowd.set(new_instance, Layer::of(clip, 0.0)),
        crowd.set(new_instance, Layer::of(new_clip, 0.0).masked(mask)),
        other.remove_character(arm_id),
    ];
    for (index, error) in errors.into_iter().enumerate() {
        assert!(matches!(error.unwrap_err().kind(), ErrorKind::StaleHandle { .. }), "{index}");
    }
    assert_eq!(crowd.len(), 1);
}

#[test]
fn many_changes_are_made_in_turn_or_not_at_all() {
    let (mut crowd, arm_id, clip) = with_arm(capacity().instances(300).matrices(900));
    let other = crowd.add_clip(arm_id, &turn(0, 0.0, 9.0)).unwrap();
    let before = Instance::layered([Layer::of(clip, 0.5), Layer::of(clip, 0.75).weight(0.5)]);
    let ids = Vec::from_iter((0..300).map(|_| crowd.spawn(arm_id, before).unwrap()));
    let mut changes = Vec::from_iter(ids.iter().map(|&id| (id, Layer::of(other, id.slot() as f64))));

    changes.push((ids[7], Layer::of(other, f64::NAN)));
    assert_error(crowd.set_many(&changes), &["instance 7", "time"]);
    assert!(ids.iter().all(|&id| crowd.instance(id).unwrap() == before));
    assert_error(crowd.remove_clip(clip), &["in use", "600"]);

    changes[300].1 = Layer::of(other, -1.0);
    crowd.set_many(&changes).unwrap();
    for id in ids {
        let time = if id.slot() == 7 { -1.0 } else { id.slot() as f64 };
        assert_eq!(crowd.instance(id).unwrap(), Layer::of(other, time).into());
    }
    crowd.remove_clip(clip).unwrap();
    assert_error(crowd.remove_clip(other), &["in use", "300"]);
}

#[test]
fn bad_requests_name_their_cause() {
    let (mut crowd, arm_id, clip) = with_arm(capacity());
    let instance = crowd.spawn(arm_id, Layer::of(clip, 0.0)).unwrap();
    let hero = crowd.add_character(&demo::character(), &[Output::skin(0)]).unwrap();
    assert_error(crowd.spawn(hero, Layer::of(clip, 0.0)), &["clip 0", "character 0", "3 and", "retarget"]);
    assert_error(crowd.spawn(arm_id, Layer::new(0, 0.0)), &["Layer::of"]);
    assert_error(crowd.set(instance, Layer::of(clip, 0.0).speed(f32::NAN)), &["instance 0", "speed"]);
    assert_error(crowd.set_level(instance, 1), &["instance 0", "level of detail"]);
    assert_error(crowd.set_clock(f64::INFINITY), &["clock"]);
    assert_error(crowd.remove_clip(clip), &["clip 0", "in use"]);
    assert_error(crowd.remove_character(arm_id), &["character 0", "instances"]);
    assert_error(crowd.add_clip(arm_id, &turn(7, 0.0, 9.0)), &["7"]);
    assert_error(crowd.add_character(&arm(), &[]), &["at least one level"]);
    assert_error(crowd.add_character(&arm(), &[Output::model(), Output::nodes([0])]), &["level 1"]);
    assert_error(
        crowd.add_character(&arm(), &[Output::model(), Output::model().without([3])]),
        &["level 1", "3"],
    );
    assert_error(crowd.add_character(&arm(), &[Output::model().layout(Layout::Mat4)]), &["layout"]);
}

#[test]
fn bones_that_point_another_way_cannot_share_a_clip() {
    let (mut crowd, _, clip) = with_arm(capacity());
    let along_y = |node: &Node| {
        let rest = node.rest();
        Node::new(
            node.name(),
            node.parent(),
            Transform::new(about_z(90.0) * rest.translation, rest.rotation, rest.scale),
        )
    };
    let skeleton = Skeleton::new(arm().skeleton().nodes().iter().map(along_y).collect::<Vec<_>>()).unwrap();
    let other = crowd.add_character(&Character::new(skeleton), &[Output::model()]).unwrap();
    assert_error(crowd.check_clip(other, clip), &["elbow", "points another way"]);
}
