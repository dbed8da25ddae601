//! The GPU back end inside a caller's frame.

use arcpose::gpu::{Batch, BatchOptions, BoundsPass, Context, DeviceRig, Shape, SkinPass, wgpu};
use arcpose::*;

use crate::support::random::Random;
use crate::support::*;

const SHAPES: [Shape; 2] = [Shape::PerInstance, Shape::PerJoint];

fn upload(context: &Context, character: &Character) -> DeviceRig {
    DeviceRig::new(context.pipelines(), context.queue(), &Rig::new(character).unwrap()).unwrap()
}

fn frame(context: &Context, batch: &Batch) -> Vec<f32> {
    read(context, batch.matrices(), |encoder| batch.encode(encoder))
}

#[test]
fn the_callers_shader_fills_and_culls_and_slots_stay_put() {
    const CROWD: &str = "
        struct Visible { count: atomic<u32>, slots: array<u32> }
        @group(0) @binding(0) var<storage, read_write> instances: array<ArcposeInstance>;
        @group(0) @binding(1) var<storage, read_write> visible: Visible;
        @compute @workgroup_size(1) fn main(@builtin(global_invocation_id) id: vec3u) {
            var one = arcpose_instance(ARCPOSE_AFFINE_IDENTITY, id.x % 2u, f32(id.x) / 16.0, ARCPOSE_LOOP);
            one.layers[2] = arcpose_layer(3u, -0.25, 0.5, ARCPOSE_PING_PONG, ARCPOSE_OVERRIDE, 0u);
            instances[id.x] = one;
            if id.x % 3u != 0u { visible.slots[atomicAdd(&visible.count, 1u)] = id.x; }
        }";
    let Some(context) = gpu() else { return };
    let (character, output) = (demo::character(), Output::skin(0));
    for (shape, single_clip) in SHAPES.into_iter().flat_map(|shape| [(shape, false), (shape, true)]) {
        let (instances, visible) = (storage(&context, &[0_u8; 100 * 112]), storage(&context, &[0_u32; 101]));
        let matrices = storage(&context, &vec![7.0_f32; 100 * 53 * 12]);
        let options =
            BatchOptions::default().shape(shape).single_clip(single_clip).instances_from(&instances);
        let batch = Batch::new(
            &upload(&context, &character),
            &output,
            100,
            &options.visible_from(&visible).matrices_into(&matrices),
        )
        .unwrap();
        assert_eq!(batch.shape(), shape);
        let floats: Vec<f32> = read(&context, &matrices, |encoder| {
            compute(
                &context,
                encoder,
                CROWD,
                &[instances.as_entire_binding(), visible.as_entire_binding()],
                100,
            );
            batch.encode(encoder);
        });
        for (slot, floats) in floats.chunks(53 * 12).enumerate() {
            let walk = Instance::new(slot % 2, slot as f64 / 16.0).wrap(Wrap::Loop);
            let wave =
                Layer::new(3, -0.25).weight(0.5).wrap(Wrap::PingPong).mode(LayerMode::Override).mask(0);
            let error = reference::max_error(
                &character,
                &[if single_clip { walk } else { walk.layer(wave) }],
                &output,
                floats,
            );
            assert!(
                if slot % 3 == 0 { floats.iter().all(|&value| value == 7.0) } else { error.unwrap() < 1e-5 },
                "slot {slot}"
            );
        }
    }
}

#[test]
fn garbage_harms_only_its_own_slot() {
    let Some(context) = gpu() else { return };
    let mut random = Random::new(21);
    let (character, output) = (random.character(16), Output::model());
    let odd =
        [u32::MAX, f32::NAN.to_bits(), f32::INFINITY.to_bits(), f32::MIN.to_bits(), 1_f32.to_bits(), 1, 2];
    let mut words: Vec<u32> =
        (0..200 * 28).map(|_| odd.get(random.0.usize(..9)).copied().unwrap_or(random.0.u32(..))).collect();
    // Even slots are sound but for an unknown clip, mask or both, which give the rest pose and no mask.
    for (slot, words) in words.chunks_mut(28).enumerate().step_by(2) {
        words.fill(0);
        [words[0], words[5], words[10], words[14]] = [1_f32.to_bits(); 4];
        (words[12], words[15]) = (if slot % 4 == 0 { 1 } else { 4 + slot as u32 * 1_000_000 }, 0xfff0_0000);
    }
    let listed: Vec<u32> = [u32::MAX]
        .into_iter()
        .chain((0..198).map(|i| if i % 8 == 7 { 200 + i * i * i * i } else { i }))
        .chain([198, 199])
        .collect();
    for shape in SHAPES {
        let matrices = storage(&context, &vec![7.0_f32; 210 * 16 * 12]);
        let options = BatchOptions::default().shape(shape).instances_from(&storage(&context, &words));
        let options = options.visible_from(&storage(&context, &listed)).matrices_into(&matrices);
        let floats =
            frame(&context, &Batch::new(&upload(&context, &character), &output, 200, &options).unwrap());
        for (slot, floats) in floats.chunks(16 * 12).enumerate() {
            if slot >= 200 || slot % 8 == 7 && slot < 198 {
                assert!(floats.iter().all(|&value| value == 7.0), "slot {slot} was written");
            } else if slot % 2 == 0 {
                let expected = if slot % 4 == 0 { Instance::new(1, 0.0) } else { Instance::REST };
                assert!(
                    reference::max_error(&character, &[expected], &output, floats).unwrap() < 1e-5,
                    "slot {slot}"
                );
            }
        }
    }
}

#[test]
fn the_callers_shader_edits_local_poses() {
    const STRETCH: &str = "
        @group(0) @binding(0) var<storage, read_write> locals: array<ArcposeTransform>;
        @compute @workgroup_size(1) fn main() { locals[3 + 2].translation.x = 5.0; }";
    let Some(context) = gpu() else { return };
    let mut character = arm();
    character.add_clip(turn(1, 0.0, 90.0)).unwrap();
    for shape in SHAPES {
        let options = BatchOptions::default().shape(shape).local_poses(true);
        let mut batch =
            Batch::new(&upload(&context, &character), &Output::nodes([2]).layout(Layout::Mat4), 2, &options)
                .unwrap();
        batch.prepare(context.queue(), &[Instance::new(0, 1.0); 2]).unwrap();
        let tips: Vec<glam::Mat4> = read(&context, batch.matrices(), |encoder| {
            batch.encode_sampling(encoder);
            compute(&context, encoder, STRETCH, &[batch.local_poses().unwrap().as_entire_binding()], 1);
            batch.encode_hierarchy(encoder);
        });
        assert!(tips[0].w_axis.abs_diff_eq([1.0, 1.0, 0.0, 1.0].into(), 1e-6));
        assert!(tips[1].w_axis.abs_diff_eq([1.0, 5.0, 0.0, 1.0].into(), 1e-5));
    }
}

#[test]
fn history_is_the_last_frame_or_else_this_one() {
    let Some(context) = gpu() else { return };
    let (character, visible) = (demo::character(), storage(&context, &[0_u32; 4]));
    let options = BatchOptions::default().history(true).visible_from(&visible);
    let mut batch = Batch::new(&upload(&context, &character), &Output::nodes([20]), 3, &options).unwrap();
    let mut step = |time: f64, listed: [u32; 4], reset: bool| {
        context.queue().write_buffer(&visible, 0, bytemuck::cast_slice(&listed));
        batch.prepare(context.queue(), &[0, 1, 4].map(|clip| Instance::new(clip, time))).unwrap();
        let now: Vec<[f32; 12]> = read(&context, batch.matrices(), |encoder| {
            if reset {
                batch.reset_history(encoder);
            }
            batch.encode(encoder);
        });
        (now, read::<[f32; 12]>(&context, batch.previous_matrices().unwrap(), |_| {}))
    };
    let (first, before_first) = step(0.1, [3, 0, 1, 2], false);
    assert_eq!(first, before_first);
    let (second, before_second) = step(0.2, [2, 2, 0, 0], false);
    assert!(before_second == first && second[0] != first[0] && second[1] == first[1]);
    let (third, before_third) = step(0.3, [3, 0, 1, 2], false);
    assert_eq!(before_third, [second[0], third[1], second[2]]);
    let (fourth, before_fourth) = step(0.4, [3, 0, 1, 2], true);
    assert_eq!(fourth, before_fourth);
}

#[test]
fn wrong_sizes_are_errors() {
    let Some(context) = gpu() else { return };
    let (rig, output, plain) =
        (upload(&context, &demo::character()), Output::skin(0), BatchOptions::default());
    let most = Batch::max_capacity(&rig, &output, &plain).unwrap();
    assert_eq!(most, (128 << 20) / (53 * 48));
    assert_error(Batch::new(&rig, &output, most + 1, &plain), &["instances in one batch", &most.to_string()]);
    let small = storage(&context, &[0_u32; 10]);
    assert_error(
        Batch::new(&rig, &output, 10, &plain.clone().instances_from(&small)),
        &["instance buffer has 40 bytes", "1120"],
    );
    assert_error(
        Batch::new(&rig, &output, 10, &plain.clone().visible_from(&small)),
        &["visible buffer", "44"],
    );
    assert_error(Batch::new(&rig, &output, 10, &plain.clone().matrices_into(&small)), &["matrix buffer"]);
    let usage = wgpu::BufferUsages::VERTEX;
    let unfit = context.device().create_buffer(&wgpu::BufferDescriptor {
        label: None,
        size: 1 << 16,
        usage,
        mapped_at_creation: false,
    });
    assert_error(Batch::new(&rig, &output, 10, &plain.clone().matrices_into(&unfit)), &["STORAGE"]);

    let mut batch = Batch::new(&rig, &Output::nodes([0]), 2, &plain).unwrap();
    batch.prepare(context.queue(), &[Instance::new(0, 0.3)]).unwrap();
    let before = frame(&context, &batch);
    assert_error(batch.prepare(context.queue(), &[Instance::REST; 3]), &["3 needed, 2 allowed"]);
    assert_error(
        batch.prepare(context.queue(), &[Instance::REST, Instance::new(9, 0.0)]),
        &["instance 1", "no clip 9"],
    );
    assert_eq!((batch.count(), frame(&context, &batch)), (1, before));
    assert_error(SkinPass::new(&batch, &Random::new(1).mesh(9, 4, 9), Skinning::Linear), &["no joint"]);
}

#[test]
fn a_lane_per_joint_serves_any_number_of_joints() {
    let Some(context) = gpu() else { return };
    for nodes in [1, 18, 63, 64, 65, 256, 257, 300] {
        let mut random = Random::new(nodes as u64);
        let (character, options) = (random.character(nodes), BatchOptions::default().shape(Shape::PerJoint));
        let mut batch = Batch::new(&upload(&context, &character), &Output::skin(0), 19, &options).unwrap();
        assert_eq!(batch.shape(), Shape::PerJoint);
        let instances = random.instances(19);
        batch.prepare(context.queue(), &instances).unwrap();
        let error = reference::max_error(&character, &instances, &Output::skin(0), &frame(&context, &batch));
        assert!(error.unwrap() < 1e-5, "{nodes} nodes");
    }
}

#[test]
fn a_batch_records_into_the_callers_pass_at_an_offset_of_the_callers_buffer() {
    let Some(context) = gpu() else { return };
    let (character, output, buffer) =
        (demo::character(), Output::nodes([9]), storage(&context, &[7.0_f32; 200]));
    let at = |offset| {
        Batch::new(
            &upload(&context, &character),
            &output,
            2,
            &BatchOptions::default().matrices_at(&buffer, offset),
        )
    };
    assert_error(at(4), &["offset 4 is no multiple of 256"]);
    assert_error(at(768), &["matrix buffer has 800 bytes"]);
    let (mut batch, instances) = (at(256).unwrap(), [Instance::new(0, 0.2), Instance::new(1, 0.3)]);
    batch.prepare(context.queue(), &instances).unwrap();
    let floats: Vec<f32> =
        read(&context, &buffer, |encoder| batch.record(&mut encoder.begin_compute_pass(&Default::default())));
    assert!(floats[..64].iter().chain(&floats[88..]).all(|&value| value == 7.0));
    assert!(reference::max_error(&character, &instances, &output, &floats[64..88]).unwrap() < 1e-5);
}

#[test]
fn a_steady_frame_creates_no_resource_and_never_submits() {
    let Some(context) = gpu() else { return };
    let notable = ["Device::create_", "Queue::submit", "Device::poll"];
    let character = demo::character();
    let (merged, skinning) = (character.merged_mesh().unwrap(), Skinning::DualQuaternion);
    let options =
        BatchOptions::default().history(true).local_poses(true).visible_from(&storage(&context, &[1_u32; 9]));
    let ((mut batch, skin, bounds), set_up) = calls(&notable, || {
        let batch = Batch::new(&upload(&context, &character), &merged.output, 8, &options).unwrap();
        let skin = SkinPass::new(&batch, &merged.mesh, skinning).unwrap();
        let bounds = BoundsPass::new(&batch, &Hull::new(&merged.mesh, skinning)).unwrap();
        (batch, skin, bounds)
    });
    assert!(set_up.iter().any(|call| call.starts_with("Device::create_buffer")), "the log shows creation");
    assert!(set_up.iter().all(|call| call.starts_with("Device::create_")), "{set_up:?}");
    for count in [8, 3, 5] {
        let mut encoder = encoder(&context);
        let ((), in_frame) = calls(&notable, || {
            batch.prepare(context.queue(), &vec![Instance::new(0, 0.1); count]).unwrap();
            batch.encode(&mut encoder);
            skin.encode(&mut encoder);
            bounds.encode(&mut encoder);
        });
        assert_eq!(in_frame, [""; 0]);
        context.queue().submit([encoder.finish()]);
    }
    assert_eq!(encoded_dispatches(&context, |encoder| batch.encode(encoder)), batch.dispatches());
}
