//! What layers and in-betweens do, worked out on paper; and bad input.

use super::*;

#[test]
fn each_layer_mode_has_its_rule() {
    use LayerMode::*;
    let mut character = lifter();
    let [lift, push, bare] = [ramp(0, 0.5, 1.0), ramp(1, 0.0, 1.0), turn(2, 0.0, 0.0)]
        .map(|clip| Layer::new(character.add_clip(clip).unwrap(), 1.0));
    let half = character.add_mask(Mask::new([1.0, 1.0, 0.5]).unwrap()).unwrap();
    for (layers, [y, z]) in [
        (vec![], [0.25, 0.0]),
        (vec![lift, push], [0.625, 0.5]),
        (vec![lift, bare.mode(Override)], [1.0, 0.0]),
        (vec![push.mode(Override).mask(half), lift], [1.0, 0.5]),
        (vec![lift.mode(Additive).weight(2.0)], [1.25, 0.0]),
        (vec![lift, lift.mode(AdditiveFromRest), push.mode(AdditiveFromRest)], [1.75, 1.0]),
        (vec![lift.weight(-1.0)], [0.25, 0.0]),
    ] {
        assert_vertices(&character, Instance::layered(layers), &[[2.0, y, z]]);
    }
}

#[test]
fn a_short_track_wraps_with_its_clip() {
    let mut character = lifter();
    let still = VectorTrack::linear([0.0, 4.0], [Vec3::ZERO; 2]).unwrap();
    character.add_clip(ramp(0, 0.0, 1.0).translation(0, still)).unwrap();
    assert_vertices(&character, Layer::new(0, 2.5).wrap(Wrap::Loop), &[[2.0, 1.0, 0.0]]);
    assert_vertices(&character, Layer::new(0, 4.5).wrap(Wrap::Loop), &[[2.0, 0.5, 0.0]]);
}

#[test]
fn in_betweens_bend_the_path_and_the_ends_carry_on() {
    let mut character = arm();
    character.add_morph(Morph::new("blink", 0, 0.0)).unwrap();
    character.add_clip(ramp(0, -1.0, 3.0)).unwrap();
    let at = |weight: f32, delta: Vec3| MorphTarget::new(0, [0], [delta]).unwrap().at_weight(weight).unwrap();
    // The second primitive has no in-between, and must not get the first one's when they are merged.
    for targets in [vec![at(1.0, Vec3::X), at(0.5, Vec3::Y)], vec![at(1.0, Vec3::Z)]] {
        character.add_primitive(Primitive::new(point().with_targets(targets).unwrap(), 0, None)).unwrap();
    }
    for (weight, x, y) in
        [(-0.5, 0.0, -1.0), (0.25, 0.0, 0.5), (0.5, 0.0, 1.0), (0.75, 0.5, 0.5), (1.5, 2.0, -1.0)]
    {
        let instance = Instance::new(0, f64::from(weight + 1.0) / 4.0);
        assert_vertices(&character, instance, &[[x, y, 0.0], [0.0, 0.0, weight]]);
    }
}

#[test]
fn bad_morphs_targets_and_weights_name_their_place() {
    let (mut character, lift) = (lifter(), |morph| MorphTarget::new(morph, [0], [Vec3::Y]).unwrap());
    assert_error(character.add_morph(Morph::new("a", 3, 0.0)), &["morph 2 \"a\": there is no node 3"]);
    assert_error(
        character.add_morph(Morph::new("a", 0, f32::NAN)),
        &["morph 2 \"a\": the weight is not finite"],
    );
    assert_error(character.add_clip(ramp(2, 0.0, 1.0)), &["clip 0 \"ramp\": there is no morph 2"]);
    let stray = point().with_targets([lift(2)]).unwrap();
    assert_error(
        character.add_primitive(Primitive::new(stray.clone(), 1, None)),
        &["\"elbow\"", "no morph 2"],
    );
    assert_error(WeightTrack::linear([0.0, 1.0], [0.0, -1e7]), &["key 1: the weight -1e7 is below"]);
    assert_error(MorphTarget::new(0, [1, 1], [Vec3::Y; 2]), &["must ascend"]);
    assert_error(MorphTarget::new(0, [1], []), &["expected 1 position deltas, found 0"]);
    assert_error(MorphTarget::new(0, [7], [Vec3::NAN]), &["vertex 7: a delta is not finite"]);
    assert_error(lift(0).at_weight(0.0), &["weight 0"]);
    assert_error(
        point().with_targets([MorphTarget::new(0, [1], [Vec3::Y]).unwrap()]),
        &["target 0", "no vertex 1"],
    );
    assert_error(
        point().with_targets([lift(0).with_normals([Vec3::X]).unwrap()]),
        &["normals, and the mesh has none"],
    );
    assert_error(point().with_targets([lift(1), lift(1)]), &["morph 1: two targets lie at weight 1"]);
    assert_error(MorphEdit::towards(0, 1.0, 2.0).apply(&mut [0.0]), &["morph 0: the share 2"]);

    let merged = character.merged_mesh().unwrap();
    let evaluator = cpu::Evaluator::new(&Rig::new(&character).unwrap(), &merged.output).unwrap();
    let skin = |weights: &[f32]| {
        evaluator.skin_morphed(
            &merged.mesh,
            Skinning::Linear,
            &[0.0; 24],
            weights,
            &mut [Default::default(); 2],
        )
    };
    assert_error(skin(&[0.0; 3]), &["expected 4 morph weights, found 3"]);
    assert_error(skin(&[0.0, 0.0, f32::NAN, 0.0]), &["instance 1: morph 0: the weight is not finite"]);
    for engine in engines() {
        let mut animator = engine.animator(&character, &merged.output).unwrap();
        let streamed = animator.stream_vertices(&stray, Skinning::Linear, [Instance::REST], |_, _| Ok(()));
        assert_error(streamed, &["target 0: there is no morph 2"]);
    }
}
