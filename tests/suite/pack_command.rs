//! `arcpose pack`, and the other commands on its files.

use arcpose::{demo, import, packed};
use serde_json::json;

use crate::cli::Desk;
use crate::support::fbx::{Fbx, TIP};
use crate::support::files::Gltf;

/// The desk has `hero.arcpose` too: the built-in character, with exact clips.
fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("hero.arcpose", packed::to_bytes(&demo::character(), &Default::default()).unwrap());
    desk
}

#[test]
fn every_command_opens_a_packed_file() {
    let desk = desk();
    let (out, _) = desk.run("pack hero.arcpose --max-error 1e-3 --keep-exact idle -o small.arcpose", 0);
    let (info, exact) = (desk.json("info small.arcpose --json"), desk.json("info hero.arcpose --json"));
    let first = format!("clip 0 \"walk\": {} bytes, worst error ", info["clips"][0]["bytes"]);
    assert!(out.starts_with(&first) && out.contains(" at node ") && out.contains("bytes, exact\n"), "{out}");
    assert_eq!([0, 2].map(|clip| info["clips"][clip]["compressed"] == true), [true, false]);
    let [clips, all, before] = [&info["clip_bytes"], &info["compiled_bytes"], &exact["clip_bytes"]]
        .map(|bytes| bytes.as_u64().unwrap());
    assert!(clips < all && 3 * clips < before, "{clips} of {all}, and {before} before");
    assert!(desk.run("info small.arcpose", 0).0.contains("compressed to"));
    let (out, err) = desk.run("pack small.arcpose --max-error 1e-6 --keep-exact idle -o again.arcpose", 0);
    assert!(out.contains("compressed already") && !out.contains("bound"), "{out}");
    assert!(err.contains("small.arcpose: clips that are compressed already keep the error"), "{err}");
    for line in ["check", "sample --time 0.5 --vertices", "bake -o a.glb", "plot -o a.svg"] {
        desk.run(&format!("{line} small.arcpose --backend cpu"), 0);
    }
    let bench = desk.json("bench small.arcpose --backend cpu --instances 8 --json");
    assert_eq!(bench["results"][0]["curve"], "file");
}

#[test]
fn flags_choose_what_is_stored() {
    let desk = desk();
    let pack = |flags: &str| {
        desk.run(&format!("pack {flags} -o out.arcpose"), 0);
        (import::load(desk.path("out.arcpose")).unwrap(), desk.path("out.arcpose").metadata().unwrap().len())
    };
    let (run, size) = pack("hero.arcpose --clip run --no-meshes");
    assert!(run.primitives().unwrap().is_empty() && run.clips().len() == 1 && run.clips()[0].name() == "run");
    assert!(pack("hero.arcpose --clip run --no-meshes --tighten hand.R=1e-5").1 > size);
    assert!(pack("hero.arcpose --clip run --no-meshes --curve circular").1 > size);
    assert_eq!(pack("hero.arcpose --exact").0.clips(), demo::character().clips());
    let own = import::load(desk.path("arm.glb")).unwrap().clips().len();
    assert_eq!(pack("arm.glb --clips-from arm.glb").0.clips().len(), 2 * own);
    assert!(desk.run("pack hero.arcpose --tighten paw=1e-5 -o b.arcpose", 1).1.contains("no node is named"));
    assert!(desk.run("pack hero.arcpose --keep-exact 9 -o b.arcpose", 1).1.contains("no clip is named"));
    assert!(!desk.path("b.arcpose").exists());
}

#[test]
fn folders_shards_and_wrong_calls() {
    let desk = desk();
    desk.run("pack . --shard 2/2 -o out", 0);
    assert_eq!(desk.list("out"), ["mocap.arcpose"]);
    desk.write("broken.glb", "glTF");
    assert!(desk.run("pack . -o out", 1).1.contains("1 of 3 inputs failed"));
    assert_eq!(desk.list("out"), ["arm.arcpose", "mocap.arcpose"]);
    desk.write("arm.bvh", "");
    for (line, cause) in [
        ("pack arm.glb arm.bvh -o out", "would both be packed"),
        ("pack hero.arcpose -o hero.arcpose", "never overwritten"),
        ("pack arm.glb mocap.bvh -o one.arcpose", "OUT is a folder"),
        ("pack arm.glb -o arm.npy", "must end in .arcpose"),
        ("pack arm.glb --max-error 0 -o a.arcpose", "above 0"),
        ("pack arm.glb --tighten elbow -o a.arcpose", "JOINT=E"),
    ] {
        assert!(desk.run(line, 2).1.contains(cause), "{line}");
    }
    assert!(
        desk.run("pack arm.glb --clips-from out/arm.arcpose -o out/arm.arcpose", 1)
            .1
            .contains("never overwritten")
    );
}

#[test]
fn one_warning_lists_what_is_left_out() {
    let (desk, mut file, mut fbx) = (desk(), Gltf::skinned_arm(), Fbx::arm());
    file.json["images"] = json!([{"uri": "absent.png"}, {"uri": "other.png"}]);
    file.json["materials"] = json!([{"alphaMode": "MASK"}]);
    file.json["cameras"] = json!([{"type": "perspective"}]);
    file.json["nodes"][0]["extras"] = json!({"health": 3});
    file.json["meshes"][0]["primitives"][0]["attributes"]["COLOR_1"] = 2.into();
    desk.write("rich.glb", file.glb());
    fbx.mesh(TIP, &[[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0; 3]], &[&[0, 1, 2]]);
    fbx.material(TIP, "red", [1.0, 0.0, 0.0], Some("red.png"));
    desk.write("rich.fbx", fbx.binary());
    let kinds = ["textures", "material settings", "further sets", "cameras", "extras", "lights"];
    for (input, expected) in [
        ("rich.glb", &kinds[..5]),
        ("rich.glb --no-meshes", &kinds[3..5]),
        ("rich.fbx", &kinds[..2]),
        ("arm.glb", &[]),
        ("hero.arcpose --exact", &[]),
    ] {
        let (_, errors) = desk.run(&format!("pack {input} -o out.arcpose"), 0);
        assert_eq!(Vec::from_iter(kinds.into_iter().filter(|kind| errors.contains(kind))), expected);
        assert_eq!(errors.lines().count(), expected.len().min(1), "{errors}");
    }
    assert_eq!(desk.run("bake rich.glb -o out.npy --backend cpu", 0).1, "");
}
