//! `.arcpose` files taken apart and put together by the manual's description, for the tests and the fuzzer.

use arcpose::glam::{Mat4, Quat, Vec3, Vec4};
use arcpose::import::{Importer, Limits};
use arcpose::retarget::HumanBone;
use arcpose::*;

#[derive(Clone)]
pub struct Section {
    pub tag: [u8; 4],
    pub flags: u8,
    pub name: Vec<u8>,
    pub bytes: Vec<u8>,
}

fn take_number(bytes: &mut &[u8]) -> Option<usize> {
    Some(u32::from_le_bytes(bytes.split_off(..4)?.try_into().ok()?) as usize)
}

/// The sections, whatever their checksums. One that runs past the end of the file is cut there.
pub fn split(file: &[u8]) -> Option<Vec<Section>> {
    let (mut table, mut rest) = file.get(32..)?.split_at_checked(take_number(&mut file.get(12..)?)?)?;
    let count = take_number(&mut table)?;
    let section = |_| {
        let (tag, flags) = (table.split_off(..4)?.try_into().ok()?, *table.split_off_first()?);
        let [length, _checksum, letters] = [(); 3].map(|()| take_number(&mut table));
        let (name, bytes) = (table.split_off(..letters?)?, rest.split_off(..length?.min(rest.len()))?);
        Some(Section { tag, flags, name: name.into(), bytes: bytes.into() })
    };
    (0..count).map(section).collect()
}

/// A file of these sections, with the right lengths and checksums.
pub fn join(version: u32, sections: &[Section]) -> Vec<u8> {
    let mut table = Vec::from((sections.len() as u32).to_le_bytes());
    for Section { tag, flags, name, bytes } in sections {
        table.extend(tag.iter().chain([flags]));
        table.extend(
            [bytes.len() as u32, crc32fast::hash(bytes), name.len() as u32].map(u32::to_le_bytes).concat(),
        );
        table.extend(name);
    }
    let content = Vec::from_iter(sections.iter().flat_map(|section| section.bytes.iter().copied()));
    let mut header = Vec::from(*b"ARCPOSE\0");
    header.extend([version, table.len() as u32].map(u32::to_le_bytes).concat());
    header.extend(((32 + table.len() + content.len()) as u64).to_le_bytes());
    header.extend(crc32fast::hash(&table).to_le_bytes());
    header.extend(crc32fast::hash(&header).to_le_bytes());
    [header, table, content].concat()
}

/// A small character with every kind of section and of track. Clip 0 is exact, clip 1 has two compressed segments,
/// and clip 2 is compressed but for one track.
pub fn specimen() -> Result<Character> {
    let bone = Transform::from_translation(Vec3::Y * 0.3);
    let mut character = Character::new(Skeleton::new([
        Node::new("hips", None, bone),
        Node::new("spine", Some(0), bone),
        Node::from_matrix("head", Some(1), Mat4::from_rotation_x(0.3) * Mat4::from(bone)),
        Node::from_matrix("hat", Some(2), Mat4::from_cols(Vec4::X, Vec4::X + Vec4::Y, Vec4::Z, Vec4::W)),
    ])?);
    character.add_skin(Skin::from_rest_pose(character.skeleton(), [0, 2])?)?;
    character.add_mask(Mask::new([0.0, 0.5, 1.0, 1.0])?)?;
    character.set_bone_map(Some([(HumanBone::Hips, 0), (HumanBone::Head, 2)].into_iter().collect()))?;
    let mesh = Mesh::new(Vec3::AXES, [0, 1, 1, 0, 0, 0], [0.3, 0.4, 1.0, 2.0, 1.0, 0.0])?;
    let mesh = mesh.with_normals(Vec3::AXES)?.with_tangents([Vec4::ONE; 3])?.with_triangles([[0, 1, 2]])?;
    character.add_primitive(Primitive::new(mesh, 0, Some(0)))?;

    let (times, points) = ([0.0, 0.4, 1.0], [Vec3::ONE, Vec3::new(1.0, 2.0, 0.5), Vec3::NEG_ONE]);
    let turns = points.map(Quat::from_scaled_axis);
    let exact = Clip::new("exact")
        .translation(0, VectorTrack::smooth(times, points, true)?)
        .rotation(0, RotationTrack::new(times, turns, Curve::CIRCULAR.continuity(Continuity::C2))?)
        .scale(1, VectorTrack::cubic(times, &[points; 3])?)
        .rotation(1, RotationTrack::cubic(times, &[turns; 3])?)
        .translation(3, VectorTrack::step([0.5], [Vec3::X])?);
    character.add_clip(exact.with_events([Event::new("step", 0.25)])?)?;
    for (name, frames) in [("long", 70), ("mixed", 6)] {
        let times = Vec::from_iter((0..frames).map(|frame| frame as f32 / 30.0));
        let wave = Vec::from_iter(
            times.iter().map(|&time| Vec3::new(3.0, 1.0, 2.0).map(|pace| (pace * time).sin())),
        );
        let turns = Vec::from_iter(wave.iter().map(|&axis| Quat::from_scaled_axis(axis)));
        let far = if name == "mixed" { 1e6 } else { 0.0 };
        let clip = Clip::new(name)
            .rotation(1, RotationTrack::new(times.clone(), turns, Curve::SLERP)?)
            .scale(
                2,
                VectorTrack::linear(times.clone(), Vec::from_iter(wave.iter().map(|&v| 1.0 + 0.1 * v)))?,
            )
            .translation(
                3,
                VectorTrack::linear(times.clone(), Vec::from_iter(wave.iter().map(|&v| far * v)))?,
            )
            .translation(0, VectorTrack::linear(times, wave)?);
        character.add_clip(clip)?;
    }
    character.compress_clips(&compress::Options::default().max_error(1e-2).keep_exact(0), |_| {})?;
    Ok(character)
}

/// Imports `file`, and if that works, plays every clip as it is stored and as tools see it.
pub fn exercise(file: &[u8]) -> Option<(Character, Vec<Instance>)> {
    let mut limits = Limits::default();
    (limits.nodes, limits.keys, limits.decoded_bytes) = (200, 20_000, 4 << 20);
    let character = match Importer::default().limits(limits).parse(file) {
        Ok(asset) => asset.into_character(),
        Err(error) => {
            assert!(!error.to_string().is_empty() && !error.to_string().contains(char::is_control));
            return None;
        }
    };
    let mut instances = Vec::new();
    for (index, clip) in character.clips().iter().enumerate().take(4) {
        let duration = f64::from(clip.duration());
        let times = [-1e30, 0.0, 0.37 * duration, 0.9 * duration, duration];
        instances.extend(times.map(|time| Instance::new(index, time)));
        instances.push(Instance::new(0, 0.1).layer(Layer::new(index, 0.1).mode(LayerMode::Additive)));
        assert!(clip.tracks().all(|(node, _)| node < character.skeleton().nodes().len()));
    }
    let evaluator = cpu::Evaluator::new(&Rig::new(&character).unwrap(), &Output::model()).unwrap();
    let mut floats = vec![0.0; instances.len() * evaluator.floats_per_instance()];
    evaluator.evaluate(&instances, &mut floats).unwrap();
    reference::max_error(&character, &instances, &Output::model(), &floats).unwrap();
    if let Ok(merged) = character.merged_mesh() {
        let matrices = reference::matrices(&character, &Instance::REST, &merged.output).unwrap();
        reference::skin(&merged.mesh, &matrices, Skinning::Linear).unwrap();
    }
    // What was accepted is written, and read again, as the same clips.
    let again = import::parse(&arcpose::packed::to_bytes(&character, &Default::default()).unwrap()).unwrap();
    assert!(again.clips() == character.clips());
    Some((character, instances))
}
