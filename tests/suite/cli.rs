//! The `arcpose` command.

use std::path::PathBuf;
use std::process::Command;

use serde_json::{Value, json};

use crate::rigs::body::Posture;
use crate::rigs::{Puppet, Style, families};
use crate::support::files::{BVH, Gltf};
use crate::support::gpu;

/// A folder to run in, with `arm.glb` and `mocap.bvh`.
pub struct Desk(tempfile::TempDir);

impl Desk {
    pub fn new() -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        desk.write("arm.glb", Gltf::skinned_arm().glb());
        desk.write("mocap.bvh", BVH);
        desk
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn list(&self, folder: &str) -> Vec<String> {
        let mut names: Vec<_> = self
            .path(folder)
            .read_dir()
            .unwrap()
            .map(|e| e.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    /// Asserts the exit status, and returns standard output and standard error.
    #[track_caller]
    pub fn run(&self, line: &str, status: i32) -> (String, String) {
        let output = Command::new(env!("CARGO_BIN_EXE_arcpose"))
            .args(line.split(' '))
            .current_dir(self.0.path())
            .output()
            .unwrap();
        let [out, errors] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(output.status.code(), Some(status), "{line}: {errors}");
        (out, errors)
    }

    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.run(line, 0).0).unwrap()
    }
}

#[test]
fn sample_prints_nodes_skins_and_vertices() {
    let desk = Desk::new();
    for backend in ["cpu", "reference"].into_iter().chain(gpu().map(|_| "gpu")) {
        let found =
            desk.json(&format!("sample arm.glb --time -1,7 --clip bend --vertices --backend {backend}"));
        let (sample, near) = (&found["samples"][1], |value: &Value, expected: f64| {
            (value.as_f64().unwrap() - expected).abs() < 1e-6
        });
        assert!(found["backend"] == backend && found["duration"] == 1.0 && sample["time"] == 7.0);
        assert!(sample["nodes"][2]["name"] == "tip" && near(&sample["nodes"][2]["matrix"][13], 1.0));
        assert!(near(&sample["skins"][0]["matrices"][1][13], -1.0));
        assert!(sample["meshes"][0]["node"] == 3 && near(&sample["meshes"][0]["positions"][2][0], 1.5));
    }
    desk.write("bare.glb", Gltf::skeleton().glb());
    assert_eq!(
        desk.json("sample bare.glb --time 0 --clip 0 --backend cpu")["samples"][0]["nodes"][2]["matrix"][12],
        2.0
    );
    assert_eq!(
        desk.json("sample bare.glb --time 1 --clips-from mocap.bvh --clip mocap --backend cpu")["duration"],
        1.0
    );
}

#[test]
fn exit_statuses() {
    let desk = Desk::new();
    for line in [
        "sample arm.glb",
        "sample arm.glb --time nan",
        "demo --continuity 4",
        "demo --instances 0",
        "bake arm.glb -o a.txt",
        "plot -o a.png",
        "bake arm.glb -o a.npy --half",
    ] {
        assert_eq!(desk.run(line, 2).0, "");
    }
    assert!(desk.run("info absent.glb", 1).1.contains("absent.glb"));
    assert!(
        desk.run("sample arm.glb --time 0 --clip run", 1)
            .1
            .contains("arm.glb: no clip is named \"run\"; the clips are: 0 \"bend\"")
    );
    assert!(desk.run("info arm.glb --max-nodes 3", 1).1.contains("limit on nodes"));
    assert!(desk.run("check --backend cpu --curve circular --closed", 0).0.contains("within 2e-5"));
    assert!(desk.run("check arm.glb --backend cpu --tolerance 1e-12", 1).0.contains("FAIL clip 0"));

    let mut huge = Gltf::arm();
    (0..2).for_each(|node| huge.json["nodes"][node]["scale"] = json!([1e30, 1e30, 1e30]));
    desk.write("huge.glb", huge.glb());
    for line in ["sample huge.glb --time 0 --backend cpu", "bake huge.glb -o a.npy --backend cpu"] {
        assert!(desk.run(line, 1).1.contains("overflows 32-bit floats"));
    }
}

#[test]
fn demo_and_bench_report_each_back_end() {
    let (desk, has_gpu) = (Desk::new(), gpu().is_some());
    let (out, _) = desk.run("demo --instances 100", 0);
    assert!(out.contains("cpu: ") && out.contains("worst error") && out.contains("gpu: ") == has_gpu);
    let report = desk.json("bench arm.glb --instances 70 --curve circular --json");
    let rows = report["results"].as_array().unwrap();
    assert!(report["adapter"].is_string() && rows.len() == if has_gpu { 3 } else { 1 });
    for row in rows {
        assert!(row["curve"] == "circular" && row["instances"] == 70 && row["joints"] == 2);
        assert!(
            row["joints_per_second"].as_f64().unwrap() > 0.0 && row["max_error"].as_f64().unwrap() < 1e-5
        );
    }
}

#[test]
fn render_draws_what_the_reference_poses() {
    let Some(_) = gpu() else { return };
    let desk = Desk::new();
    let picture = |arguments: &str| {
        desk.run(&format!("render {arguments} --width 99 --height 64 -o a.png"), 0);
        let file = std::io::Cursor::new(std::fs::read(desk.path("a.png")).unwrap());
        let mut pixels = vec![0_u8; 99 * 64 * 3];
        png::Decoder::new(file).read_info().unwrap().next_frame(&mut pixels).unwrap();
        pixels
    };
    let differing = |a: &[u8], b: &[u8]| a.iter().zip(b).filter(|(a, b)| a.abs_diff(**b) > 20).count();
    let crowd = picture("--instances 4");
    assert!(differing(&crowd, &picture("--instances 4 --backend reference")) < 10);
    assert!(differing(&crowd, &picture("--instances 4 --time 0.4")) > 100);
    let bones = picture("mocap.bvh --instances 1 --time 1");
    assert!(differing(&bones, &bones[..3].repeat(99 * 64)) > 100);
}

/// A desk with the same dance on two rigs: `hero.bvh` and `clips/dance.bvh`.
fn desk_with_dancers() -> Desk {
    let desk = Desk::new();
    std::fs::create_dir(desk.path("clips")).unwrap();
    desk.write("hero.bvh", Puppet::of("LAFAN1").bvh(&Posture::dance(1)));
    desk.write("clips/dance.bvh", Puppet::of("mocopi").bvh(&Posture::dance(2)));
    desk
}

#[test]
fn clips_from_says_which_way_it_took_and_can_be_overruled() {
    let desk = desk_with_dancers();
    for (flags, line) in [
        ("hero.bvh", "hero.bvh: 1 clip copied key for key"),
        ("hero.bvh --retarget always", "1 clip retargeted as a humanoid"),
        ("clips/dance.bvh", "from its rest pose, +Y up"),
        ("clips/dance.bvh --reference-time 0.03 --up -z", "from its pose at 0.03 s, -Z up"),
        ("hero.bvh --keep-contacts", "contacts kept"),
        ("clips/dance.bvh --retarget never", "so the poses may be wrong"),
    ] {
        let (_, errors) = desk.run(&format!("info hero.bvh --clips-from {flags}"), 0);
        assert!(errors.contains(line), "{errors}");
    }
    let (_, errors) = desk.run("info arm.glb --clips-from hero.bvh", 1);
    assert!(errors.contains("\"Hips\"") && errors.contains("\"elbow\""), "{errors}");
}

#[test]
fn a_printed_bone_map_can_be_edited_and_given_back() {
    let desk = desk_with_dancers();
    let mut map = desk.json("info clips/dance.bvh --humanoid");
    assert!(map["leftUpperArm"] == "l_up_arm" && map["hips"] == "root");
    assert!(desk.run("info arm.glb --humanoid", 1).1.contains("no humanoid"));
    map["leftToes"] = Value::Null;
    desk.write("map.json", map.to_string());
    assert!(desk.json("info clips/dance.bvh --humanoid --bone-map map.json")["leftToes"].is_null());
    for flag in ["map.json", "clips=map.json"] {
        let (_, errors) = desk.run(&format!("info hero.bvh --clips-from clips --bone-map {flag}"), 0);
        assert!(errors.contains("\"l_toes\" finds no joint"), "{errors}");
    }
    assert!(
        desk.run("info hero.bvh --clips-from clips --bone-map character=map.json", 1)
            .1
            .contains("fits neither")
    );
    for (text, cause) in
        [("[", "no bone map"), ("{\"tail\": 1}", "\"tail\""), ("{\"hips\": true}", "hips: true")]
    {
        desk.write("map.json", text);
        assert!(desk.run("info hero.bvh --bone-map map.json", 1).1.contains(cause));
    }

    // Joints that share a name are given by their indices.
    let nameless = Style { rename: |_, _| "joint".into(), ..Style::default() };
    desk.write("nameless.bvh", Puppet::new(&families::named("LAFAN1"), nameless).bvh(&Posture::dance(1)));
    desk.write("map.json", desk.run("info nameless.bvh --humanoid", 0).0);
    let doubts = |flags: &str| {
        desk.run(&format!("info hero.bvh --clips-from nameless.bvh{flags}"), 0).1.contains("warning")
    };
    assert!(doubts("") && !doubts(" --bone-map map.json"));
}

#[test]
fn a_folder_of_clips_goes_onto_every_character_under_its_files_names() {
    let desk = desk_with_dancers();
    desk.write("clips/bare.glb", Gltf::skeleton().glb());
    desk.write("clips/notes.txt", "not a clip");
    desk.write("twin.bvh", Puppet::of("CMU").bvh(&Posture::dance(3)));
    desk.run("bake twin.bvh -o clips/hello.glb --backend cpu", 0);
    let (_, errors) =
        desk.run("bake hero.bvh twin.bvh --clips-from clips --format glb -o out --backend cpu", 0);
    assert!(
        errors.matches("1 clip ").count() == 4 && errors.contains("bare.glb: it has no clips"),
        "{errors}"
    );
    for name in ["hero", "twin"] {
        let clips = &desk.json(&format!("info out/{name}.glb --json"))["clips"];
        assert!(clips[1]["name"] == "dance" && clips[2]["name"] == "hello" && clips[3].is_null());
    }
}

#[test]
fn a_strip_has_a_column_for_each_time_and_the_source_below() {
    let Some(_) = gpu() else { return };
    let desk = desk_with_dancers();
    desk.run("render --times 0 --time 1 -o a.png", 2);
    desk.run("render --clips-from clips --times 0,0.03,0.1 --width 120 --height 120 -o a.png", 0);
    let (file, mut pixels) =
        (std::io::Cursor::new(std::fs::read(desk.path("a.png")).unwrap()), vec![0_u8; 120 * 120 * 3]);
    png::Decoder::new(file).read_info().unwrap().next_frame(&mut pixels).unwrap();
    let cell = |row: usize, column: usize| -> Vec<u8> {
        pixels
            .chunks(360)
            .skip(60 * row)
            .take(60)
            .flat_map(|line| &line[120 * column..][..120])
            .copied()
            .collect()
    };
    let differing = |a: Vec<u8>, b: Vec<u8>| a.iter().zip(b).filter(|(a, b)| a.abs_diff(*b) > 20).count();
    for row in 0..2 {
        // The dance holds its first pose for a frame, and then hops.
        assert!(differing(cell(row, 0), cell(row, 1)) < 10 && differing(cell(row, 0), cell(row, 2)) > 100);
    }
    assert!(differing(cell(0, 0), cell(1, 0)) > 100);
}

#[test]
fn names_stay_text_everywhere() {
    let (desk, mut file) = (Desk::new(), Gltf::arm());
    let name = "../../<script>&\"\u{1b}[2J\u{9b}\u{202e}\n";
    file.json["nodes"][1]["name"] = json!(name);
    file.json["animations"][0]["name"] = json!(name);
    file.channel(0, "weights", "LINEAR", &[0.0], &[1.0]);
    desk.write("odd.glb", file.glb());
    assert_eq!(desk.json("sample odd.glb --time 0 --backend cpu")["samples"][0]["nodes"][1]["name"], name);
    for line in [
        "info odd.glb --nodes",
        "check odd.glb --backend cpu",
        "plot odd.glb -o a.svg",
        "bake odd.glb -o out/ --backend cpu",
    ] {
        let (out, errors) = desk.run(line, 0);
        assert!(!(out + &errors).contains(['\u{1b}', '\u{9b}', '\u{202e}']), "{line}");
        assert_eq!(errors.matches("warning").count(), 1);
    }
    let svg = std::fs::read_to_string(desk.path("a.svg")).unwrap();
    assert!(
        svg.contains("&lt;script&gt;&amp;") && !svg.contains(['\u{1b}']) && svg.contains("circular blending")
    );
    assert_eq!(desk.list("out"), ["odd.npy", "odd.npy.json"]);
    assert_eq!(arcpose::bake::Manifest::beside(desk.path("out/odd.npy")).unwrap().clips[0].name, name);
}

#[test]
fn a_picture_replaces_neither_an_input_nor_a_folder() {
    let desk = Desk::new();
    desk.write("arm.svg", Gltf::skinned_arm().glb());
    assert!(desk.run("plot arm.svg -o arm.svg", 1).1.contains("never overwritten"));
    assert_eq!(std::fs::read(desk.path("arm.svg")).unwrap(), Gltf::skinned_arm().glb());
    std::fs::create_dir(desk.path("folder.svg")).unwrap();
    assert!(desk.run("plot arm.glb -o folder.svg", 1).1.contains("folder.svg: this exists"));
    assert_eq!(desk.list("."), ["arm.glb", "arm.svg", "folder.svg", "mocap.bvh"]);
}

#[test]
fn many_inputs_go_on_past_a_bad_one_and_split_into_shards() {
    let desk = Desk::new();
    desk.write("bad.bvh", "HIERARCHY\nJOINT");
    let (out, errors) = desk.run("bake arm.glb bad.bvh mocap.bvh -o all --format ktx2 --backend cpu", 1);
    assert!(out.contains("31 frames") && errors.contains("bad.bvh: line 2") && !errors.contains('\r'));
    assert_eq!(desk.list("all"), ["arm.ktx2", "arm.ktx2.json", "mocap.ktx2", "mocap.ktx2.json"]);
    for (shard, name) in [(0, "mocap"), (1, "arm"), (2, "mocap")] {
        desk.run(&format!("bake arm.glb mocap.bvh -o {shard} --shard {shard}/2 --backend cpu"), 0);
        assert_eq!(desk.list(&shard.to_string()), [format!("{name}.npy"), format!("{name}.npy.json")]);
    }
    desk.write("ARM.bvh", BVH);
    assert!(desk.run("bake arm.glb ARM.bvh -o clash --shard 1/2", 2).1.contains("both"));
    assert!(desk.run("bake arm.glb -o ./arm.glb", 2).1.contains("never overwritten"));
    assert!(!desk.path("clash").exists());
}

#[cfg(unix)]
#[test]
fn a_full_disk_or_a_kill_leaves_the_earlier_file_whole() {
    let desk = Desk::new();
    desk.run("bake arm.glb -o a.npy --backend cpu", 0);
    let before = std::fs::read(desk.path("a.npy")).unwrap();
    // Past the limit on file size a write fails; where its signal is not ignored, it kills.
    for (signal, status) in [("trap '' XFSZ;", Some(1)), ("", None)] {
        let script = format!(
            "{signal} ulimit -c 0; ulimit -f 64; exec \"$0\" bake arm.glb -o a.npy --fps 10000 --backend cpu"
        );
        let output = Command::new("sh")
            .args(["-c", &script, env!("CARGO_BIN_EXE_arcpose")])
            .current_dir(desk.0.path())
            .output()
            .unwrap();
        assert!(output.status.code() == status && std::fs::read(desk.path("a.npy")).unwrap() == before);
    }
}
