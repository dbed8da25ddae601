//! Bad calls.

use arcpose::glam::{Affine3A, Mat4, Quat, Vec3};
use arcpose::*;

use crate::support::*;

#[test]
fn bad_keys() {
    let unit = Quat::IDENTITY;
    assert_error(RotationTrack::new([0.0; 0], [], Curve::SLERP), &["at least one key"]);
    assert_error(RotationTrack::new([0.0], [unit; 2], Curve::SLERP), &["expected 1 keys", "found 2"]);
    assert_error(
        RotationTrack::new([0.0, 1.0], [unit, -unit], Curve::SLERP.keep_signs(true)),
        &["key 0", "no axis"],
    );
    assert_error(VectorTrack::linear([0.0, 1.0], [Vec3::ZERO, Vec3::NAN]), &["key 1", "not finite"]);
    assert_error(VectorTrack::linear([0.0, 1.0], [Vec3::MAX, Vec3::MIN]), &["key 0", "overflows"]);
    assert_error(arm().add_clip(turn(3, 0.0, 1.0)), &["clip 0 \"turn\"", "no node 3"]);
}

#[test]
fn bad_skeletons_skins_masks_and_meshes() {
    let node = |parent| Node::new("a", parent, Transform::IDENTITY);
    assert_error(Skeleton::new([]), &["at least one node"]);
    assert_error(Skeleton::new([node(Some(0))]), &["node 0 \"a\"", "cycle"]);
    assert_error(Skeleton::new([node(None), node(Some(2))]), &["node 1", "no parent node 2"]);
    assert_error(Skeleton::new([Node::from_matrix("", None, Mat4::ZERO)]), &["node 0", "not affine"]);
    assert_error(Skin::new([0], [Mat4::NAN]), &["inverse bind matrix 0", "not finite"]);
    assert_error(arm().add_mask(Mask::new([1.0; 2]).unwrap()), &["expected 3 mask weights", "found 2"]);
    assert_error(Mesh::new([Vec3::X], [0], [-1.0]), &["vertex 0", "negative"]);
    let cpu = Engine::new(Backend::Cpu).unwrap();
    assert_error(cpu.animator(&arm(), &Output::skin(0)), &["no skin 0"]);
    assert_error(cpu.animator(&arm(), &Output::nodes([3])), &["no node 3"]);
}

#[test]
fn a_bad_instance_is_named_on_every_back_end() {
    let (character, layer) = (demo::character(), Layer::new(0, 0.0));
    let cases = [
        (Instance::new(5, 0.0), "there is no clip 5"),
        (Instance::new(usize::MAX, 0.0), "there is no clip"),
        (Instance::new(0, f64::NAN), "the time is not finite"),
        (Instance::layered([layer, layer.weight(f32::INFINITY)]), "layer 1: the weight is not finite"),
        (layer.weight(3e38).into(), "the weight 3e38 is above 1e6"),
        (layer.mask(1).into(), "there is no mask 1"),
        (Instance::layered([layer; 5]), "layers in an instance"),
        (Instance::REST.root(Affine3A::NAN), "the root transform is not finite"),
    ];
    for engine in engines() {
        let mut animator = engine.animator(&character, &Output::skin(0)).unwrap();
        for (bad, cause) in cases {
            assert_error(animator.evaluate(&[Instance::REST, Instance::REST, bad]), &["instance 2: ", cause]);
        }
        assert_eq!(animator.evaluate(&[Instance::REST]).unwrap().len(), 1);
    }
    for engine in fast_engines() {
        let late = std::iter::repeat_n(Instance::REST, 15_000).chain([cases[0].0]);
        let outcome = engine.animator(&character, &Output::skin(0)).unwrap().stream(late, |_, _| Ok(()));
        assert_error(outcome, &["instance 15000: "]);
    }
}

#[test]
fn a_refused_call_writes_nothing() {
    let evaluator = cpu::Evaluator::new(&Rig::new(&arm()).unwrap(), &Output::model()).unwrap();
    let (mut instances, mut out) = (vec![Instance::REST; 20_000], vec![7.0; 20_000 * 36]);
    assert_error(evaluator.evaluate(&instances[1..], &mut out), &["floats of matrices"]);
    instances[19_999] = Instance::new(0, 0.0);
    assert_error(evaluator.evaluate(&instances, &mut out), &["instance 19999"]);
    assert!(out.iter().all(|&value| value == 7.0));
}

#[test]
fn bad_array_jobs() {
    let (unit, zero) = ([Quat::IDENTITY; 2], [Quat::IDENTITY, Quat::IDENTITY * 0.0]);
    assert_error(ArrayJob::matrices(&zero, Layout::Rows), &["rotation 1", "zero quaternion"]);
    assert_error(ArrayJob::slerp(&unit, &unit, &[0.5, f32::NAN]), &["pair 1", "fraction"]);
    assert_error(ArrayJob::slerp(&unit, &unit[1..], &[0.5; 2]), &["expected 2"]);
    use rotation::Form::*;
    assert_error(ArrayJob::convert(AxisAngle, Mat3, &[0.0, 0.0, 0.0, 1.0]), &["rotation 0", "axis"]);
    assert_error(ArrayJob::convert(Mat3, Quaternion, &[1.0; 9]), &["no rotation"]);
    assert_error(ArrayJob::convert(Mat3, Quaternion, &[1.0; 8]), &["no whole number"]);
    let mirror = [-1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0];
    assert_error(ArrayJob::convert(Mat3, Quaternion, &mirror), &["determinant is -1"]);
}
