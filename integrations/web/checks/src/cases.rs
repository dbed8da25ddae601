//! Work that every back end must get right, and its error against the reference.

use arcpose::{
    ArrayJob, Character, Continuity, Curve, Instance, Layout, MergedMesh, Output, Primitive, Result,
    RotationTrack, SkinnedVertex, Skinning, compress, import, packed, reference,
};

use crate::random::Random;

/// The curves that random clips choose from.
pub const CURVES: [Curve; 7] = [
    Curve::STEP,
    Curve::NLERP,
    Curve::SLERP,
    Curve::SQUAD,
    Curve::CIRCULAR,
    Curve::CIRCULAR.continuity(Continuity::C2),
    Curve::CIRCULAR.continuity(Continuity::C3),
];

/// A random character with every kind of track, and a crowd of it.
pub struct Case {
    pub character: Character,
    pub merged: MergedMesh,
    pub instances: Vec<Instance>,
    pub output: Output,
    pub skinning: Skinning,
}

/// One crowd of single clips, and one of layers of every mode. The second's character has a compressed clip, and
/// has been through an `.arcpose` file.
pub fn cases() -> Result<[Case; 2]> {
    let mut random = Random::new(1);
    let single = Case::new(random.character(65), random.instances(67), Layout::Rows, Skinning::Linear)?;

    let mut character = random.character(24);
    character
        .compress_clips(&compress::Options::default().max_error(1e-2).keep_exact(0).keep_exact(1), |_| {})?;
    let character = import::parse(&packed::to_bytes(&character, &Default::default())?)?;
    assert!(character.clips()[2].is_compressed());
    let instances = (0..67).map(|_| random.layered()).collect();
    Ok([single, Case::new(character, instances, Layout::Mat4, Skinning::DualQuaternion)?])
}

impl Case {
    fn new(
        mut character: Character,
        instances: Vec<Instance>,
        layout: Layout,
        skinning: Skinning,
    ) -> Result<Self> {
        character.add_primitive(Primitive::new(Random::new(2).mesh(31, 5, 12), 0, Some(0)))?;
        let merged = character.merged_mesh()?;
        Ok(Self { output: merged.output.clone().layout(layout), character, merged, instances, skinning })
    }

    pub fn pose_error(&self, floats: &[f32]) -> Result<f64> {
        reference::max_error(&self.character, &self.instances, &self.output, floats)
    }

    /// The worst distance of a vertex from its place, as a share of its instance's size.
    pub fn vertex_error(&self, vertices: &[SkinnedVertex]) -> Result<f64> {
        let (each, mut errors) = (self.merged.mesh.positions().len(), Vec::new());
        assert_eq!(vertices.len(), each * self.instances.len());
        for (instance, found) in self.instances.iter().zip(vertices.chunks(each)) {
            let matrices = reference::matrices(&self.character, instance, &self.output)?;
            let expected = reference::skin(&self.merged.mesh, &matrices, self.skinning)?;
            let size = expected.iter().map(|vertex| vertex.position.abs().max_element()).fold(1.0, f64::max);
            let pairs = found.iter().zip(&expected);
            errors.extend(
                pairs.map(|(found, expected)| found.position.as_dvec3().distance(expected.position) / size),
            );
        }
        Ok(worst(errors))
    }
}

/// A track of circular blending, and times to sample it at.
pub fn curve() -> Result<(RotationTrack, Vec<f32>)> {
    let track = RotationTrack::new([0.0, 0.3, 0.5, 0.9, 1.0], Random::new(3).keys(5), Curve::CIRCULAR)?;
    Ok((track, (0..101).map(|time| time as f32 / 100.0).collect()))
}

pub fn array_error(job: &ArrayJob<'_>, found: &[f32]) -> Result<f64> {
    assert_eq!(found.len(), job.output_floats());
    Ok(worst(
        found.iter().zip(reference::run(job)?).map(|(&found, expected)| (f64::from(found) - expected).abs()),
    ))
}

/// The largest of `errors`. One that is not a number counts as infinite.
pub fn worst(errors: impl IntoIterator<Item = f64>) -> f64 {
    errors.into_iter().map(|error| if error.is_nan() { f64::INFINITY } else { error }).fold(0.0, f64::max)
}
