//! Runs goals on every back end, and holds each against the reference.

use arcpose::glam::{DMat4, Vec3};
use arcpose::gpu::{Batch, BatchOptions, CrowdOptions, DeviceCrowd, DeviceRig, Shape};
use arcpose::ik::{Constraint, Goal};
use arcpose::*;

use crate::crowd::poser::{Poser, capacity, difference, from_rows};
use crate::support::random::Random;
use crate::support::*;

/// For each back end, the reference first: its name, and the floats of all instances.
fn floats(
    character: &Character,
    output: &Output,
    instances: &[Instance],
    goals: &[Goal],
) -> Vec<(String, Vec<f32>)> {
    let rig = Rig::new(character).unwrap();
    let evaluator = cpu::Evaluator::new(&rig, output).unwrap();
    let mut floats = vec![0.0; instances.len() * evaluator.floats_per_instance()];
    evaluator.evaluate(instances, &mut floats).unwrap();
    evaluator.apply_goals(instances, goals, &mut floats).unwrap();
    let mut at_once = vec![0.0; floats.len()];
    evaluator.evaluate_with_goals(instances, goals, &mut at_once).unwrap();
    assert_eq!(at_once, floats);
    let on_device = gpu().into_iter().flat_map(|context| {
        let rig = DeviceRig::new(context.pipelines(), context.queue(), &rig).unwrap();
        [Shape::PerInstance, Shape::PerJoint].map(|shape| {
            let mut batch =
                Batch::new(&rig, output, instances.len(), &BatchOptions::default().shape(shape)).unwrap();
            batch.prepare(context.queue(), instances).unwrap();
            batch.set_goals(context.queue(), goals).unwrap();
            (format!("{shape:?}"), read(&context, batch.matrices(), |encoder| batch.encode(encoder)))
        })
    });
    [("CPU".to_owned(), floats)].into_iter().chain(on_device).collect()
}

/// For each back end, the reference first: its name, and each instance's matrices.
pub fn solve(
    character: &Character,
    output: &Output,
    instances: &[Instance],
    goals: &[Goal],
) -> Vec<(String, Vec<Vec<DMat4>>)> {
    let exact =
        |(instance, goals)| reference::matrices_with_goals(character, instance, output, goals).unwrap();
    let reference: Vec<Vec<DMat4>> = instances.iter().zip(goals.chunks(output.goals())).map(exact).collect();
    let each = 12 * reference[0].len();
    let others = floats(character, output, instances, goals).into_iter();
    let others = others.map(|(name, floats)| (name, floats.chunks(each).map(from_rows).collect()));
    [("reference".to_owned(), reference)].into_iter().chain(others).collect()
}

pub fn nodes<const N: usize>(character: &Character, names: [&str; N]) -> [usize; N] {
    names.map(|name| character.skeleton().find(name).unwrap())
}

pub fn feet(character: &Character) -> Constraint {
    let legs =
        [["thigh.L", "shin.L", "foot.L"], ["thigh.R", "shin.R", "foot.R"]].map(|leg| nodes(character, leg));
    Constraint::feet(nodes(character, ["hips"])[0], legs)
}

/// Every kind of constraint. The aim carries the arm, and the hips carry both.
fn everything(character: &Character) -> Output {
    let [root, middle, end] = nodes(character, ["arm.R", "forearm.R", "hand.R"]);
    let aim = Constraint::aim(nodes(character, ["spine", "chest", "neck", "head"])).max_angle(1.2);
    let arm = Constraint::two_bone(root, middle, end).soften(0.05);
    Output::skin(0).attach(end).constrain(feet(character)).constrain(aim).constrain(arm)
}

fn random_goals(random: &mut Random) -> [Goal; 4] {
    let ground = |random: &mut Random| Goal::ground(0.15 * random.vector(), Vec3::Y + 0.3 * random.vector());
    let mut reach = Goal::at(Vec3::new(-0.2, 1.3, 0.1) + 0.5 * random.vector());
    if random.0.bool() {
        reach = reach.pole(3.0 * random.vector());
    }
    if random.0.bool() {
        reach = reach.rotation(random.rotation());
    }
    [ground(random), ground(random), Goal::at(3.0 * random.vector()), reach].map(|goal| {
        let goal = goal.weight((random.signed() + 0.7).clamp(0.0, 1.0));
        if random.0.u8(..8) > 0 { goal.in_model_space() } else { goal.weight(0.1) }
    })
}

/// A knee that is nearly straight moves by the square root of any error in its leg's length.
const TOLERANCE: f64 = 5e-4;

#[test]
fn every_back_end_follows_the_reference() {
    let (character, mut random) = (demo::character(), Random::new(15));
    let (instances, output) = (random.instances(150), everything(&character));
    let goals: Vec<Goal> = instances.iter().flat_map(|_| random_goals(&mut random)).collect();
    let all = solve(&character, &output, &instances, &goals);
    for (name, poses) in &all[1..] {
        let mut errors: Vec<f64> =
            poses.iter().zip(&all[0].1).map(|(found, exact)| difference(found, exact)).collect();
        errors.sort_by(f64::total_cmp);
        assert!(errors[75] < 1e-5 && errors[149] < TOLERANCE, "{name}: {} and {}", errors[75], errors[149]);
    }
    let columns = floats(&character, &output.layout(Layout::Mat4), &instances, &goals);
    for (name, floats) in columns {
        let found: Vec<DMat4> =
            floats.chunks(16).map(|floats| glam::Mat4::from_cols_slice(floats).as_dmat4()).collect();
        assert!(difference(&found, &all[0].1.concat()) < TOLERANCE, "{name}");
    }
}

#[test]
fn a_crowd_meets_the_goals_of_each_instance_at_its_level_of_detail() {
    let character = demo::character();
    let levels =
        [everything(&character), everything(&character).without(nodes(&character, ["neck", "shin.L"]))];
    for shape in [None, Some(Shape::PerInstance), Some(Shape::PerJoint)] {
        let (mut crowd, mut random) = (Crowd::new(capacity().goals(5)).unwrap(), Random::new(16));
        let Some(mut poser) = Poser::new(&crowd, shape, CrowdOptions::default()) else { continue };
        let plain = crowd.add_character(&arm(), &[Output::model()]).unwrap();
        let hero = crowd.add_character(&character, &levels).unwrap();
        let clip = crowd.add_clip(hero, &character.clips()[0]).unwrap();
        let still = crowd.spawn(plain, Instance::REST).unwrap();
        for _ in 0..2 {
            let spawn = |index: usize| {
                let (time, root, mut goals) = (random.0.f64(), random.affine(), random_goals(&mut random));
                let id = crowd.spawn(hero, Instance::from(Layer::of(clip, time)).root(root)).unwrap();
                crowd.set_level(id, index % 2).unwrap();
                // In the second round, this slot has had another instance's goal.
                let unset = random.0.usize(..4);
                goals[unset] = Goal::OFF;
                (0..4)
                    .filter(|&goal| goal != unset)
                    .for_each(|goal| crowd.set_goal(id, goal, goals[goal]).unwrap());
                let instance = Instance::new(0, time).root(root);
                (
                    id,
                    reference::matrices_with_goals(&character, &instance, &levels[index % 2], &goals)
                        .unwrap(),
                )
            };
            let expected: Vec<(InstanceId, Vec<DMat4>)> = (0..37).map(spawn).collect();
            let frame = poser.whole_frame(&mut crowd);
            assert_eq!(frame[still.slot()].now[2].w_axis.x, 2.0);
            for (id, expected) in expected {
                assert!(difference(&frame[id.slot()].now, &expected) < TOLERANCE, "{shape:?}: {id:?}");
                crowd.despawn(id).unwrap();
            }
        }
    }
}

#[test]
fn a_shader_can_set_the_goals() {
    let Some(context) = gpu() else { return };
    let (character, mut crowd) = (demo::character(), Crowd::new(capacity().goals(4)).unwrap());
    let hero = crowd.add_character(&character, &[everything(&character)]).unwrap();
    crowd.spawn(hero, Instance::REST).unwrap();
    let options = CrowdOptions::default().shape(Shape::PerJoint);
    let mut device = DeviceCrowd::new(context.pipelines(), &crowd, &options).unwrap();
    device.prepare(context.queue(), &mut crowd).unwrap();
    let source = "@group(0) @binding(0) var<storage, read_write> goals: array<ArcposeGoal>;
        @compute @workgroup_size(1) fn main() {
            goals[0] = arcpose_ground(vec3(0.0, 0.2, 0.0), vec3(0.1, 1.0, 0.0), 1.0);
            goals[3] = arcpose_goal(vec3(-0.3, 1.2, 0.3), 0.5);
            goals[3].flags = ARCPOSE_GOAL_POLE | ARCPOSE_GOAL_ROTATION | ARCPOSE_GOAL_MODEL_SPACE;
            goals[3].pole = vec3(-1.0, 0.0, 0.0);
            goals[3].rotation = vec4(0.0, 0.0, 0.0, 1.0);
        }";
    let floats: Vec<f32> = read(&context, device.matrices(), |encoder| {
        compute(&context, encoder, source, &[device.goals().unwrap().as_entire_binding()], 1);
        device.encode(encoder);
    });
    let reach = Goal::at(Vec3::new(-0.3, 1.2, 0.3)).weight(0.5).pole(-Vec3::X).rotation(glam::Quat::IDENTITY);
    let goals = [Goal::ground(0.2 * Vec3::Y, Vec3::new(0.1, 1.0, 0.0)), Goal::OFF, Goal::OFF, reach];
    let expected =
        reference::matrices_with_goals(&character, &Instance::REST, &everything(&character), &goals).unwrap();
    assert!(difference(&from_rows(&floats[..12 * expected.len()]), &expected) < TOLERANCE);
}
