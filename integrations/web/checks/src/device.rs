//! The async and embedded APIs of one wgpu version.

use arcpose::{ArrayJob, Error, ErrorKind, Result, Rig};

use crate::cases::{array_error, cases, curve, worst};
use crate::gpu::{self, Batch, BatchOptions, Context, DeviceRig, Reader, Shape};

pub async fn check() -> Result<f64> {
    let (context, mut errors) = (Context::new().await?, Vec::new());
    let [single, layered] = cases()?;
    errors.push(
        single.pose_error(
            gpu::evaluate(&single.character, &single.instances, &single.output).await?.floats(),
        )?,
    );

    for case in [&single, &layered] {
        let rig = Rig::new(&case.character)?;
        let uploaded = DeviceRig::new(context.pipelines(), context.queue(), &rig)?;
        for shape in [Shape::PerInstance, Shape::PerJoint] {
            let options = BatchOptions::default().shape(shape);
            let mut batch = Batch::new(&uploaded, &case.output, case.instances.len(), &options)?;
            let mut encoder = context.device().create_command_encoder(&Default::default());
            batch.prepare(context.queue(), &case.instances)?;
            batch.encode(&mut encoder);
            errors.push(case.pose_error(&context.read(encoder, batch.matrices()).await?)?);
        }
        let (mut reader, mut vertices) =
            (Reader::new(&context, &rig, &case.output, &Default::default()).await?, Vec::new());
        let keep = |_, chunk: &[_]| {
            vertices.extend_from_slice(chunk);
            Ok::<_, Error>(())
        };
        reader.stream_vertices(&case.merged.mesh, case.skinning, case.instances.clone(), keep).await?;
        errors.push(case.vertex_error(&vertices)?);
    }

    let (track, times) = curve()?;
    let job = ArrayJob::curve(&track, &times)?;
    let mut found = vec![0.0; job.output_floats()];
    context.run(&job, &mut found).await?;
    errors.push(array_error(&job, &found)?);

    context.device().destroy();
    let lost = context.run(&job, &mut found).await.expect_err("a lost device gives no result");
    assert!(matches!(lost.kind(), ErrorKind::Device(_)), "{lost}");
    Ok(worst(errors))
}
