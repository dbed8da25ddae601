//! The CPU back end regroups a crowd by clip and key, and has a path for each size of crowd and each kind of group.

use arcpose::glam::Vec3;
use arcpose::ik::{Constraint, Goal};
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
fn an_instance_gets_the_same_floats_alone_as_in_a_crowd_of_any_size() {
    for (nodes, curves, compressed) in [(40, false, false), (130, true, false), (20, false, true)] {
        let mut random = Random::new(22);
        let (mut character, output) = (character(&mut random, nodes, 3, curves), Output::skin(0));
        // Its tracks have times of their own.
        character.add_clip(random.character(nodes).clips()[0].clone()).unwrap();
        if compressed {
            character.compress_clips(&compress::Options::default().max_error(0.01), |_| {}).unwrap();
        }
        let evaluator = cpu::Evaluator::new(&Rig::new(&character).unwrap(), &output).unwrap();
        let each = evaluator.floats_per_instance();
        let pose = |instances: &[Instance]| {
            let (mut matrices, mut locals) =
                (vec![f32::NAN; instances.len() * each], vec![Transform::IDENTITY; instances.len() * nodes]);
            evaluator.evaluate(instances, &mut matrices).unwrap();
            evaluator.sample_local_poses(instances, &mut locals).unwrap();
            let mut composed = matrices.clone();
            evaluator.compose(instances, &locals, &mut composed).unwrap();
            (matrices, locals, composed)
        };
        let instances = Vec::from_iter(
            (0..700).map(|i| Instance::new(i % 4, 2.0 * random.0.f64()).root(random.affine())),
        );
        let alone = Vec::from_iter(instances.iter().map(|&instance| pose(&[instance])));
        for count in [3, 6, 8, 13, 16, 21, 27, 100, 700] {
            let (matrices, locals, composed) = pose(&instances[..count]);
            for (index, alone) in alone[..count].iter().enumerate() {
                assert!(matrices[index * each..][..each] == alone.0, "matrices of {index} in {count}");
                assert!(locals[index * nodes..][..nodes] == alone.1, "local poses of {index} in {count}");
                assert!(
                    composed[index * each..][..each] == alone.2,
                    "composed matrices of {index} in {count}"
                );
            }
        }
    }
}

#[test]
fn one_instance_with_layers_and_masks_matches_the_reference() {
    for (nodes, layout) in [(1, Layout::Rows), (57, Layout::Mat4), (200, Layout::Rows)] {
        let mut random = Random::new(24);
        let (character, output) = (random.character(nodes), Output::skin(0).layout(layout));
        for _ in 0..20 {
            let instance = [random.layered()];
            let error =
                reference::max_error(&character, &instance, &output, &on_cpu(&character, &instance, &output));
            assert!(error.unwrap() < 1e-5, "{instance:?}");
        }
    }
}

/// Says, past the test harness's capture, if this processor cannot take the path that a test is for.
#[cfg(target_arch = "x86_64")]
fn note_if_not_streamed() {
    use std::io::Write;

    if !cpu::description().starts_with("AVX-512") {
        let test = std::thread::current().name().unwrap_or("a test").to_owned();
        let line = format!("SKIPPED the streamed part of {test}: it needs AVX-512\n");
        std::io::stderr().write_all(line.as_bytes()).unwrap();
    }
}

/// With AVX-512 it is written in whole cache lines, so each start within a line is a case of its own.
#[test]
#[cfg(target_arch = "x86_64")]
fn a_large_output_is_the_same_wherever_it_starts_and_nothing_else_is_written() {
    note_if_not_streamed();
    for (nodes, layout) in
        [(3, Layout::Rows), (45, Layout::Rows), (46, Layout::Rows), (100, Layout::Rows), (33, Layout::Mat4)]
    {
        let mut random = Random::new(25);
        let (character, output) = (character(&mut random, nodes, 3, false), Output::model().layout(layout));
        let evaluator = cpu::Evaluator::new(&Rig::new(&character).unwrap(), &output).unwrap();
        let each = evaluator.floats_per_instance();
        let few =
            Vec::from_iter((0..101).map(|i| Instance::new(i % 3, random.0.f64()).root(random.affine())));
        let instances = Vec::from_iter(few.iter().copied().cycle().take(((17 << 18) / each) | 1));
        let (expected, mut memory) =
            (on_cpu(&character, &few, &output), vec![0.0; instances.len() * each + 32]);
        for start in [0, 1, 4, 8, 12] {
            memory.fill(7.0);
            let (before, rest) = memory.split_at_mut(start);
            let (out, after) = rest.split_at_mut(instances.len() * each);
            evaluator.evaluate(&instances, out).unwrap();
            assert!(
                out.chunks(expected.len()).all(|part| part == &expected[..part.len()]),
                "{nodes} from {start}"
            );
            assert!(before.iter().chain(&*after).all(|&float| float == 7.0));
        }
    }
}

/// With AVX-512 the whole crowd's matrices bypass the cache, and those of a few do not.
#[test]
#[cfg(target_arch = "x86_64")]
fn an_instance_of_a_large_crowd_gets_the_same_floats_when_most_are_culled() {
    note_if_not_streamed();
    let (mut random, mut crowd) = (Random::new(26), Crowd::new(Capacity::default()).unwrap());
    for (nodes, count) in [(3, 11), (31, 300), (32, 45), (63, 16), (64, 2700), (140, 30)] {
        let character = character(&mut random, nodes, 3, false);
        let id = crowd.add_character(&character, &[Output::model()]).unwrap();
        let clips = Vec::from_iter(character.clips().iter().map(|clip| crowd.add_clip(id, clip).unwrap()));
        for i in 0..count {
            crowd
                .spawn(id, Instance::from(Layer::of(clips[i % 3], random.0.f64())).root(random.affine()))
                .unwrap();
        }
    }
    let (mut whole, mut few) = (cpu::CrowdEvaluator::default(), cpu::CrowdEvaluator::default());
    whole.evaluate(&crowd, |_| true);
    assert!(size_of_val(whole.matrices()) > 8 << 20);
    for share in 0..4 {
        few.evaluate(&crowd, |id| id.slot() % 4 == share);
        for id in crowd.instances().filter(|id| id.slot() % 4 == share) {
            assert!(whole.matrices_of(id).unwrap() == few.matrices_of(id).unwrap(), "slot {}", id.slot());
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
    assert_matches(&character, &Vec::from_iter((0..40_001).map(&mut instance)), &Output::model(), 1e-5);
}

/// The other tests of crowds and goals need wgpu, and so do not run on every processor.
#[test]
fn a_crowd_with_levels_and_every_kind_of_goal_matches_the_reference() {
    let character = demo::character();
    let node = |name| character.skeleton().find(name).unwrap();
    let legs = [["thigh.L", "shin.L", "foot.L"], ["thigh.R", "shin.R", "foot.R"]].map(|leg| leg.map(node));
    let near = Output::skin(0)
        .constrain(Constraint::feet(node("hips"), legs))
        .constrain(Constraint::two_bone(node("arm.R"), node("forearm.R"), node("hand.R")))
        .constrain(Constraint::aim([node("neck"), node("head")]));
    let levels = [near.clone(), near.without(character.skeleton().descendants(node("hand.L")))];
    let goals = [
        Goal::ground(Vec3::new(0.1, 0.1, 0.0), Vec3::new(-0.3, 1.0, 0.0)),
        Goal::ground(Vec3::new(-0.1, 0.05, 0.0), Vec3::Y),
        Goal::at(Vec3::new(-0.3, 1.2, 0.3)).pole(Vec3::NEG_X),
        Goal::at(Vec3::new(2.0, 1.7, 4.0)),
    ];
    let mut crowd = Crowd::new(Capacity::default().goals(goals.len())).unwrap();
    let (hero, walk) =
        (crowd.add_character(&character, &levels).unwrap(), character.find_clip("walk").unwrap());
    let clip = crowd.add_clip(hero, &character.clips()[walk]).unwrap();
    let plays = Vec::from_iter((0..23).map(|i| (0.04 * f64::from(i), usize::from(i > 19))));
    for &(time, level) in &plays {
        let id = crowd.spawn(hero, Layer::of(clip, time)).unwrap();
        crowd.set_level(id, level).unwrap();
        goals.iter().enumerate().for_each(|(index, &goal)| crowd.set_goal(id, index, goal).unwrap());
    }
    let mut evaluator = cpu::CrowdEvaluator::default();
    evaluator.evaluate(&crowd, |_| true);
    for (id, (time, level)) in crowd.instances().zip(plays) {
        let exact =
            reference::matrices_with_goals(&character, &Instance::new(walk, time), &levels[level], &goals);
        let rows = Vec::from_iter(
            exact
                .unwrap()
                .iter()
                .flat_map(|matrix| [0, 1, 2].map(|row| matrix.row(row)))
                .flat_map(|row| row.to_array()),
        );
        let found = evaluator.matrices_of(id).unwrap();
        assert_eq!(found.len(), rows.len());
        assert!(
            found.iter().zip(rows).all(|(&found, exact)| (f64::from(found) - exact).abs() < 5e-5),
            "at {time}"
        );
    }
}
