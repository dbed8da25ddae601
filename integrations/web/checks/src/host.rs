//! The CPU back end and the blocking calls.

use arcpose::{ArrayJob, Backend, Engine, Error, ErrorKind, Instance, Output, Result, demo, reference};

use crate::cases::{array_error, cases, curve, worst};
use crate::gpu;

pub fn check_cpu() -> Result<f64> {
    assert_eq!(arcpose::cpu::description(), "SIMD128, 1 thread");
    let (engine, mut errors) = (Engine::new(Backend::Cpu)?, Vec::new());
    for case in cases()? {
        let (mut animator, mut vertices) = (engine.animator(&case.character, &case.output)?, Vec::new());
        errors.push(case.pose_error(animator.evaluate(&case.instances)?.floats())?);
        animator.stream_vertices(&case.merged.mesh, case.skinning, case.instances.clone(), |_, chunk| {
            vertices.extend_from_slice(chunk);
            Ok::<_, Error>(())
        })?;
        errors.push(case.vertex_error(&vertices)?);
    }
    let (track, times) = curve()?;
    let job = ArrayJob::curve(&track, &times)?;
    errors.push(array_error(&job, &engine.run(&job)?)?);
    Ok(worst(errors))
}

pub async fn check_blocking() -> Result<()> {
    // The crowd is large enough that the `parallel` feature would spread it over threads.
    let (character, output) = (demo::character(), Output::skin(0));
    let crowd: Vec<Instance> = demo::crowd(&character).take(1000).collect();
    let poses = arcpose::evaluate(&character, &crowd, &output)?;
    assert!(reference::max_error(&character, &crowd, &output, poses.floats())? < 1e-5);
    assert_eq!(Engine::new(Backend::Auto)?.backend(), Backend::Cpu);

    assert!(Engine::new(Backend::Gpu).is_err());
    assert_refused(gpu::evaluate_blocking(&character, &crowd, &output));
    // An engine has a GPU only on wgpu 31.
    #[cfg(feature = "wgpu31")]
    {
        let (engine, (track, times)) = (Engine::from(gpu::Context::new().await?), curve()?);
        assert_refused(Engine::new(Backend::Gpu));
        assert_refused(engine.animator(&character, &output));
        assert_refused(engine.run(&ArrayJob::curve(&track, &times)?));
    }
    Ok(())
}

#[track_caller]
fn assert_refused<T>(result: Result<T>) {
    let Err(error) = result else { panic!("a call that would block was not refused") };
    assert!(
        matches!(error.kind(), ErrorKind::Unsupported(cause) if cause.contains("cannot block")),
        "{error}"
    );
}
