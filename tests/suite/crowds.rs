//! The CPU back end regroups a crowd by clip, and has a shorter path for a group that plays one.

use arcpose::*;

use crate::support::random::Random;
use crate::support::*;

/// Each clip has one array of times, as exported clips do. Without `curves`, nothing but lines and slerps.
fn character(random: &mut Random, nodes: usize, clips: usize, curves: bool) -> Character {
    let mut character = Character::new(random.skeleton(nodes));
    character.add_skin(random.character(nodes).skins()[0].clone()).unwrap();
    for index in 0..clips {
        let times = random.times(2 + index % 9);
        character.add_clip(random.clip_at(character.skeleton(), &times, curves)).unwrap();
    }
    character
}

fn on_cpu(character: &Character, instances: &[Instance], output: &Output) -> Vec<f32> {
    let evaluator = cpu::Evaluator::new(&Rig::new(character).unwrap(), output).unwrap();
    let mut out = vec![f32::NAN; instances.len() * evaluator.floats_per_instance()];
    evaluator.evaluate(instances, &mut out).unwrap();
    out
}

#[test]
fn clips_with_one_timeline_match_the_reference() {
    for (nodes, curves, layout) in
        [(70, false, Layout::Rows), (33, true, Layout::Mat4), (150, true, Layout::Rows)]
    {
        let mut random = Random::new(nodes as u64);
        let character = character(&mut random, nodes, 3, curves);
        let mut instances = random.instances(100);
        instances.extend([Instance::REST; 9]);
        for output in [Output::model(), Output::skin(0)] {
            assert_matches(&character, &instances, &output.layout(layout), 1e-5);
        }
    }
}

#[test]
fn two_layers_of_each_mode_match_the_reference() {
    use LayerMode::*;
    let mut random = Random::new(21);
    let character = character(&mut random, 20, 3, false);
    for mode in [Blend, Override, Additive, AdditiveFromRest] {
        let mut pair =
            |_| Instance::layered([random.layer(), random.layer().mode(mode).weight(random.0.f32())]);
        assert_matches(&character, &Vec::from_iter((0..200).map(&mut pair)), &Output::skin(0), 1e-5);
    }
}

#[test]
fn a_clip_gives_the_same_floats_beside_any_other_clips() {
    for curves in [false, true] {
        let mut random = Random::new(22);
        let (character, output) = (character(&mut random, 40, 3, curves), Output::model());
        // One of each clip cannot fill a group that plays one; an instance alone does.
        for _ in 0..10 {
            let mixed = [0, 1, 2].map(|clip| Instance::new(clip, 2.0 * random.0.f64()).root(random.affine()));
            let alone = mixed.map(|instance| on_cpu(&character, &[instance], &output));
            assert_eq!(on_cpu(&character, &mixed, &output), alone.concat());
        }
    }
}

#[test]
fn thousands_of_instances_of_hundreds_of_clips_keep_their_places() {
    let mut random = Random::new(23);
    let character = character(&mut random, 3, 600, false);
    let mut instance = |i: usize| {
        let clip = if i.is_multiple_of(3) { random.0.usize(..600) } else { random.0.usize(..4) };
        Instance::new(clip, random.0.f64()).root(random.affine())
    };
    assert_matches(&character, &Vec::from_iter((0..20_001).map(&mut instance)), &Output::model(), 1e-5);
}
