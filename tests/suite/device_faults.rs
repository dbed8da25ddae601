//! Devices that are too small, or gone.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use arcpose::gpu::{Context, Pipelines, wgpu};
use arcpose::*;
use pollster::block_on;

use crate::support::*;

fn is_device_fault<T>(result: Result<T>) -> bool {
    result.is_err_and(|error| matches!(error.kind(), ErrorKind::Device(_)))
}

#[test]
fn limits_that_are_too_small_are_named() {
    let Some((device, _)) = device_with(wgpu::Limits::downlevel_webgl2_defaults()) else { return };
    assert_error(Pipelines::new(&device), &["max_storage_buffers_per_shader_stage is 0"]);
}

#[test]
fn small_bindings_make_small_chunks() {
    let limits = wgpu::Limits { max_storage_buffer_binding_size: 8192, ..wgpu::Limits::downlevel_defaults() };
    let Some((device, queue)) = device_with(limits) else { return };
    let (engine, character) =
        (Engine::from(Context::from_device(&device, &queue).unwrap()), demo::character());
    let instances: Vec<Instance> = demo::crowd(&character).take(20).collect();
    let poses = engine.animator(&character, &Output::skin(0)).unwrap().evaluate(&instances).unwrap();
    assert!(reference::max_error(&character, &instances, &Output::skin(0), poses.floats()).unwrap() < 1e-5);
    let too_wide = engine.animator(&character, &Output::skins([0; 4])).unwrap().evaluate(&instances);
    assert_error(too_wide, &["on this device"]);

    let keys: Vec<glam::Quat> = (0..1000).map(|i| about_z(i as f32)).collect();
    let job = ArrayJob::matrices(&keys, Layout::Mat4).unwrap();
    let mut pairs = engine.run(&job).unwrap().into_iter().zip(reference::run(&job).unwrap());
    assert!(pairs.all(|(found, expected)| (f64::from(found) - expected).abs() < 1e-6));
}

#[test]
fn a_destroyed_device_gives_errors_and_the_callers_callbacks_stay() {
    let Some((device, queue)) = device_with(wgpu::Limits::downlevel_defaults()) else { return };
    let [errors, losses] = [(); 2].map(|()| Arc::new(AtomicUsize::new(0)));
    let (counted_errors, counted_losses) = (errors.clone(), losses.clone());
    device.on_uncaptured_error(Arc::new(move |_| _ = counted_errors.fetch_add(1, Ordering::SeqCst)));
    device.set_device_lost_callback(move |_, _| _ = counted_losses.fetch_add(1, Ordering::SeqCst));
    let (context, character) = (Context::from_device(&device, &queue).unwrap(), demo::character());
    let engine = Engine::from(context.clone());
    let mut animator = engine.animator(&character, &Output::skin(0)).unwrap();
    animator.evaluate(&[Instance::REST]).unwrap();
    let usage = wgpu::BufferUsages::empty();
    let _ = device.create_buffer(&wgpu::BufferDescriptor {
        label: None,
        size: 4,
        usage,
        mapped_at_creation: false,
    });
    assert_eq!(errors.load(Ordering::SeqCst), 1);

    device.destroy();
    assert!(is_device_fault(animator.evaluate(&[Instance::REST])));
    assert!(is_device_fault(
        engine.animator(&character, &Output::model()).and_then(|mut a| a.evaluate(&[Instance::REST]))
    ));
    let (keys, mut out) = ([glam::Quat::IDENTITY], [7.0; 12]);
    assert!(is_device_fault(block_on(
        context.run(&ArrayJob::matrices(&keys, Layout::Rows).unwrap(), &mut out)
    )));
    assert_eq!(out, [0.0; 12]);
    let _ = device.poll(wgpu::PollType::Poll);
    assert_eq!((errors.load(Ordering::SeqCst), losses.load(Ordering::SeqCst)), (1, 1));
}

/// wgpu tells of a destroyed device only once its queue is empty.
#[test]
fn a_readback_leaves_nothing_in_the_queue() {
    let Some((device, queue)) = device_with(wgpu::Limits::downlevel_defaults()) else { return };
    let (engine, character) =
        (Engine::from(Context::from_device(&device, &queue).unwrap()), demo::character());
    let mut animator = engine.animator(&character, &Output::skin(0)).unwrap();
    for _ in 0..100 {
        animator.evaluate(&[Instance::REST]).unwrap();
        assert!(device.poll(wgpu::PollType::Poll).unwrap().is_queue_empty());
    }
}

#[test]
fn a_mapping_that_fails_in_mid_stream_is_an_error() {
    let limits =
        wgpu::Limits { max_storage_buffer_binding_size: 1 << 16, ..wgpu::Limits::downlevel_defaults() };
    let Some((device, queue)) = device_with(limits) else { return };
    let (engine, character) =
        (Engine::from(Context::from_device(&device, &queue).unwrap()), demo::character());
    // The next chunk is gathered while the one before it waits to be mapped.
    let crowd = demo::crowd(&character).take(200).zip(0..).map(|(instance, index)| {
        if index == 90 {
            device.destroy();
        }
        instance
    });
    let outcome = engine.animator(&character, &Output::skin(0)).unwrap().stream(crowd, |_, floats| {
        assert!(floats.iter().any(|&value| value != 0.0), "an empty chunk was delivered");
        Ok(())
    });
    assert!(is_device_fault(outcome));
}

/// A software adapter takes its memory from the process, so this runs itself again with a limit on that.
#[test]
#[cfg(target_os = "linux")]
fn running_out_of_device_memory_is_an_error() {
    const NAME: &str = "device_faults::running_out_of_device_memory_is_an_error";
    let Some(context) = gpu() else { return };
    if !context.is_software() || context.device().adapter_info().backend != wgpu::Backend::Vulkan {
        return eprintln!("SKIPPED {NAME}: only a software adapter on Vulkan can be starved");
    } else if std::env::var_os("ARCPOSE_STARVED").is_none() {
        let mut command = std::process::Command::new("sh");
        command.args(["-c", "ulimit -v 4000000 && exec \"$@\"", "sh"]).arg(std::env::current_exe().unwrap());
        let output = command.args(["--exact", NAME]).env("ARCPOSE_STARVED", "1").output().unwrap();
        let text = String::from_utf8_lossy(&output.stdout) + String::from_utf8_lossy(&output.stderr);
        return assert!(output.status.success() && text.contains("1 passed"), "{text}");
    }
    let crowd = Crowd::new(Capacity::default().pool_bytes(1 << 20).matrices(2_700_000)).unwrap();
    let (make, mut made) =
        (|| gpu::DeviceCrowd::new(context.pipelines(), &crowd, &Default::default()), Vec::new());
    let error = (0..100).find_map(|_| make().map(|device| made.push(device)).err()).unwrap();
    assert!(matches!(error.kind(), ErrorKind::Device(cause) if cause.contains("Memory")), "{error}");
    assert!(!made.is_empty());
}
