//! `arcpose bench` and `arcpose render` with several files.

use serde_json::Value;

use crate::cli::Desk;
use crate::rigs::Puppet;
use crate::rigs::body::Posture;
use crate::support::files::Gltf;
use crate::support::gpu;

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("hero.bvh", Puppet::of("LAFAN1").bvh(&Posture::dance(1)));
    desk
}

fn rows(desk: &Desk, arguments: &str) -> Vec<Value> {
    desk.json(&format!("bench {arguments} --curve slerp --json"))["results"].as_array().unwrap().clone()
}

#[test]
fn bench_shares_a_crowd_equally_and_checks_each_back_end() {
    let desk = desk();
    let hero = rows(&desk, "hero.bvh --instances 1 --backend cpu")[0]["joints"].as_u64().unwrap();
    for backend in ["cpu", "reference"].into_iter().chain(gpu().map(|_| "gpu")) {
        let rows = rows(&desk, &format!("arm.glb hero.bvh hero.bvh --instances 70 --backend {backend}"));
        assert_eq!(rows.len(), if backend == "gpu" { 2 } else { 1 });
        for row in rows {
            // 24 arms of two joints, and 46 heroes.
            assert!(row["instances"] == 70 && row["joints"] == (24 * 2 + 46 * hero + 35) / 70, "{row}");
            assert!(row["backend"] == backend && row["joints_per_second"].as_f64().unwrap() > 0.0);
            assert!((1e-9..2e-5).contains(&row["max_error"].as_f64().unwrap()), "{row}");
            assert_eq!(row["dispatches"].as_u64(), (backend == "gpu").then_some(4));
        }
    }
    assert_eq!(rows(&desk, "arm.glb hero.bvh --instances 1 --backend cpu")[0]["joints"], 2);
    if gpu().is_some() {
        assert_eq!(rows(&desk, "arm.glb --instances 5 --backend gpu")[0]["dispatches"], 1);
    }
}

#[test]
fn render_draws_the_same_mixed_crowd_on_each_back_end() {
    let Some(_) = gpu() else { return };
    let desk = desk();
    let picture = |arguments: &str| {
        desk.run(&format!("render {arguments} --instances 5 --width 160 --height 90 -o a.png"), 0);
        let (file, mut pixels) = (std::fs::read(desk.path("a.png")).unwrap(), vec![0_u8; 160 * 90 * 3]);
        png::Decoder::new(std::io::Cursor::new(file)).read_info().unwrap().next_frame(&mut pixels).unwrap();
        pixels
    };
    let differing = |a: &[u8], b: &[u8]| a.iter().zip(b).filter(|(a, b)| a.abs_diff(**b) > 20).count();
    let expected = picture("hero.bvh mocap.bvh --backend reference");
    for backend in ["cpu", "gpu"] {
        assert!(differing(&expected, &picture(&format!("hero.bvh mocap.bvh --backend {backend}"))) < 10);
    }
    assert!(differing(&expected, &picture("hero.bvh hero.bvh --backend cpu")) > 100);
    assert!(differing(&expected, &picture("hero.bvh mocap.bvh --time 0.4 --backend cpu")) > 30);
}

#[test]
fn a_fault_names_the_file_that_has_it() {
    let desk = desk();
    desk.write("bad.bvh", "HIERARCHY\nJOINT");
    assert!(desk.run("bench arm.glb bad.bvh --backend cpu", 1).1.contains("bad.bvh: line 2"));
    assert!(desk.run("bench arm.glb hero.bvh --clip bend --backend cpu", 1).1.contains("hero.bvh: "));
    assert!(desk.run("render arm.glb hero.bvh --times 0,1 -o a.png", 2).1.contains("one character"));
    if gpu().is_some() {
        desk.write("arm.png", Gltf::skinned_arm().glb());
        let line = "render hero.bvh arm.png --instances 2 --width 8 --height 8 --backend cpu -o arm.png";
        assert!(desk.run(line, 1).1.contains("never overwritten"));
    }
}
