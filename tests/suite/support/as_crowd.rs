//! Poses instances the way a game does: in a crowd.

use arcpose::*;

/// `layer`, with its clip and its mask named by handles.
fn with_handles(layer: Layer, clips: &[ClipId], masks: &[MaskId]) -> Layer {
    let wrap = [Wrap::Clamp, Wrap::Loop, Wrap::PingPong].into_iter().find(|&wrap| layer.wrap(wrap) == layer);
    let modes = [LayerMode::Blend, LayerMode::Override, LayerMode::Additive, LayerMode::AdditiveFromRest];
    let mode = modes.into_iter().find(|&mode| layer.mode(mode) == layer);
    let own = Layer::of(clips[layer.clip()], layer.time()).weight(layer.get_weight()).wrap(wrap.unwrap());
    let mask = (0..masks.len()).find(|&mask| layer.mask(mask) == layer);
    mask.map_or(own, |mask| own.masked(masks[mask])).mode(mode.unwrap())
}

/// A crowd that is just large enough, with an instance in each slot.
fn crowd_of(
    character: &Character,
    instances: &[Instance],
    output: &Output,
    pool_bytes: usize,
) -> Result<Crowd> {
    let nodes = character.skeleton().nodes().len();
    let matrices = instances.len() * output.joint_map(character)?.len().max(nodes);
    let capacity = Capacity::default().instances(instances.len()).matrices(matrices).characters(1);
    let mut crowd = Crowd::new(capacity.goals(output.goals()).pool_bytes(pool_bytes))?;
    let id = crowd.add_character(character, std::slice::from_ref(output))?;
    let clips: Vec<_> =
        character.clips().iter().map(|clip| crowd.add_clip(id, clip)).collect::<Result<_>>()?;
    let masks: Vec<_> =
        character.masks().iter().map(|mask| crowd.add_mask(id, mask)).collect::<Result<_>>()?;
    for instance in instances {
        let layers = instance.layers().iter().map(|&layer| with_handles(layer, &clips, &masks).speed(0.0));
        crowd.spawn(id, Instance::layered(layers).root(instance.get_root()))?;
    }
    Ok(crowd)
}

/// For the CPU back end and for each GPU shape: its name, and the floats of all instances.
pub fn in_a_crowd(character: &Character, instances: &[Instance], output: &Output) -> Vec<(String, Vec<f32>)> {
    let with_pool = |bytes: usize| crowd_of(character, instances, output, bytes);
    let mut crowd =
        with_pool(1 << 20).or_else(|_| with_pool(16 << 20)).or_else(|_| with_pool(256 << 20)).unwrap();
    let mut evaluator = cpu::CrowdEvaluator::default();
    evaluator.evaluate(&crowd, |_| true);
    let each = Vec::from_iter(crowd.instances().map(|id| evaluator.matrices_of(id).unwrap()));
    let mut results = vec![("a crowd on the CPU".to_owned(), each.concat())];
    #[cfg(feature = "wgpu31")]
    for (context, shape) in
        super::gpu().iter().flat_map(|own| [(own, gpu::Shape::PerInstance), (own, gpu::Shape::PerJoint)])
    {
        let mut prepared = |local_poses| {
            let options = gpu::CrowdOptions::default().shape(shape).local_poses(local_poses);
            let mut device = gpu::DeviceCrowd::new(context.pipelines(), &crowd, &options)?;
            device.prepare(context.queue(), &mut crowd).map(|()| device)
        };
        // The largest skeletons take two kernels on a software adapter.
        let device = prepared(false).or_else(|_| prepared(true)).unwrap();
        let all: Vec<f32> = super::read(context, device.matrices(), |encoder| device.encode(encoder));
        let placements: Vec<[u32; 12]> = super::read(context, device.placements(), |_| {});
        let floats = placements.iter().zip(&each).flat_map(|(&[first, _, count, ..], own)| {
            &all[first as usize * own.len() / count as usize..][..own.len()]
        });
        results.push((format!("a crowd in {shape:?}"), floats.copied().collect()));
    }
    results
}
