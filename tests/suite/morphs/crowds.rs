//! Faces in a crowd of many characters.

use arcpose::gpu::{CrowdMorphPass, CrowdOptions, CrowdSkinPass, DeviceCrowd};

use super::*;

fn crowd() -> Crowd {
    Crowd::new(Capacity::default().instances(64).matrices(4096).characters(4).clips(8).pool_bytes(1 << 20))
        .unwrap()
}

#[test]
fn a_crowd_matches_the_reference_and_shares_tracks_by_name() {
    let (mut random, mut crowd) = (Random::new(3), crowd());
    let face = random_face(&mut random, 10, 70);
    let merged = face.merged_mesh().unwrap();
    // The same skeleton, with a morph of its own and then two of the face's in another order; and with none.
    let (mut cousin, bare) =
        (Character::new(face.skeleton().clone()), Character::new(face.skeleton().clone()));
    for morph in [Morph::new("own", 0, 0.5), face.morphs()[7].clone(), face.morphs()[2].clone()] {
        cousin.add_morph(morph).unwrap();
    }
    let [hero, second, third] =
        [(&face, merged.output.clone()), (&cousin, Output::model()), (&bare, Output::model())]
            .map(|(character, output)| crowd.add_character(character, &[output]).unwrap());
    let clips = Vec::from_iter(face.clips().iter().map(|clip| crowd.add_clip(hero, clip).unwrap()));
    let mask = crowd.add_mask(hero, &face.masks()[0]).unwrap();
    assert_error(crowd.add_clip(third, &ramp(0, 0.0, 1.0)), &["clip \"ramp\": there is no morph 0"]);

    let mut members = Vec::new();
    for index in 0..30 {
        let (picks, time) = ([0; 2].map(|_| random.0.usize(..3)), 0.2 * random.0.f64());
        let mode = [LayerMode::Blend, LayerMode::Override, LayerMode::Additive][random.0.usize(..3)];
        let both = |a: Layer, b: Layer| Instance::layered([a, b.mode(mode).weight(0.7)]).wrap(Wrap::Loop);
        let own = both(Layer::of(clips[picks[0]], time), Layer::of(clips[picks[1]], 0.0).masked(mask));
        let plain = both(Layer::new(picks[0], time), Layer::new(picks[1], 0.0).mask(0)).advanced(0.125);
        let mut weights = reference::morph_weights(&face, &plain).unwrap();
        let id = crowd.spawn([hero, second, third][index % 3], own).unwrap();
        weights = [weights.clone(), vec![0.5, weights[7], weights[2]], vec![]][index % 3].clone();
        if index % 6 < 2 {
            crowd.set_morph_edits(id, &[MorphEdit::add(1, 0.5)]).unwrap();
            weights[1] += 0.5;
        }
        members.push((id, plain, weights));
    }
    assert_error(
        crowd.set_morph_edits(members[1].0, &[MorphEdit::set(3, 1.0)]),
        &["instance 1: there is no morph 3"],
    );
    crowd.set_clock(0.125).unwrap();
    let heroes = Vec::from_iter(members.iter().step_by(3).rev());
    let expected = |(_, plain, weights): &(InstanceId, Instance, Vec<f64>)| {
        let matrices = reference::matrices(&face, plain, &merged.output).unwrap();
        reference::skin_morphed(&merged.mesh, &matrices, weights, Skinning::Linear).unwrap()
    };

    let mut evaluator = cpu::CrowdEvaluator::default();
    evaluator.evaluate(&crowd, |_| true);
    for member @ (id, _, weights) in &members {
        let (mut found, mut vertices) = (vec![0.0; weights.len()], [SkinnedVertex::default(); 70]);
        evaluator.sample_morph_weights(&crowd, *id, &mut found).unwrap();
        assert_weights(&found, weights, "cpu");
        if weights.len() == 10 {
            evaluator.skin_morphed(*id, &merged.mesh, Skinning::Linear, &found, &mut vertices).unwrap();
            assert_near(&vertices, &expected(member), "cpu");
        }
    }

    let Some(context) = gpu() else { return };
    let (queue, options) = (context.queue(), CrowdOptions::default().shape(gpu::Shape::PerInstance));
    let mut device = DeviceCrowd::new(context.pipelines(), &crowd, &options).unwrap();
    assert_error(
        CrowdMorphPass::new(&device, 9).unwrap().prepare(queue, &crowd),
        &["character 0", "10 needed"],
    );
    let mut morphs = CrowdMorphPass::new(&device, 12).unwrap();
    let mut skin = CrowdSkinPass::morphed(&device, &morphs, &merged.mesh, Skinning::Linear, 10).unwrap();
    assert_error(skin.prepare(queue, &crowd, &[members[1].0]), &["instance 1", "morphs of the mesh"]);
    device.prepare(queue, &mut crowd).unwrap();
    morphs.prepare(queue, &crowd).unwrap();
    skin.prepare(queue, &crowd, &Vec::from_iter(heroes.iter().map(|member| member.0))).unwrap();
    let vertices: Vec<SkinnedVertex> = read(&context, skin.vertices(), |encoder| {
        let mut pass = encoder.begin_compute_pass(&Default::default());
        device.record(&mut pass);
        morphs.record(&mut pass);
        skin.record(&mut pass);
    });
    let found: Vec<f32> = read(&context, morphs.weights(), |_| {});
    for (id, _, weights) in &members {
        assert_weights(&found[12 * id.slot()..], &[&weights[..], &[0.0; 12]].concat()[..12], "gpu");
    }
    for (found, member) in vertices.chunks(70).zip(heroes) {
        assert_near(found, &expected(member), "gpu");
    }
}

#[test]
fn edits_go_with_their_instance_and_a_culled_box_holds_the_morphs() {
    let (character, mut crowd) = (lifter(), crowd());
    let merged = character.merged_mesh().unwrap();
    let hero = crowd.add_character(&character, &[merged.output]).unwrap();
    crowd.set_bounds(hero, &merged.mesh, Skinning::Linear).unwrap();
    let first = crowd.spawn(hero, Instance::REST).unwrap();
    crowd.set_morph_edits(first, &[MorphEdit::set(1, 1.0)]).unwrap();
    crowd.despawn(first).unwrap();
    let (second, mut evaluator) =
        (crowd.spawn(hero, Instance::REST).unwrap(), cpu::CrowdEvaluator::default());
    let mut weights = [9.0; 2];
    evaluator.sample_morph_weights(&crowd, second, &mut weights).unwrap();
    assert_eq!((second.slot(), weights), (first.slot(), [0.25, 0.0]));
    evaluator.evaluate(&crowd, |_| false);
    evaluator.update_bounds(&crowd);
    assert!(evaluator.bounds_of(second).unwrap().contains(Vec3::new(2.0, 0.99, 0.99)));
}
