//! `play`, and graphs in `info` and `pack`.

use arcpose::{Event, Instance, Output, WeightTrack, import, packed, reference};
use serde_json::json;

use super::*;
use crate::cli::Desk;

/// `walker.arcpose` stands at x = 0, or walks 2 a second and closes its fist. `go.json` sets it off at 0.3 s.
fn desk() -> Desk {
    let walk = VectorTrack::linear([0.0, 1.0], [Vec3::ZERO, Vec3::X * 2.0]).unwrap();
    let walk =
        Clip::new("walk").translation(BODY, walk).weight(0, WeightTrack::linear([0.0], [1.0]).unwrap());
    let walker =
        figure([slide("stand", 0.0, 0.0, 1.0), walk.with_events([Event::new("step", 0.6)]).unwrap()]);
    let desk = Desk::new();
    desk.write("walker.arcpose", packed::to_bytes(&walker, &Default::default()).unwrap());
    let graph = json!({"format_version": 1, "parameters": {"go": "trigger"}, "root_motion": "body", "layers": [{
        "name": "legs", "start": "stand", "states": {"stand": {"clip": "stand"}, "walk": {"clip": "walk"}},
        "transitions": [{"from": "stand", "to": "walk", "when": ["go"], "seconds": 0}]}]});
    desk.write("gait.json", graph.to_string());
    desk.write("go.json", r#"[{"time": 0.3, "set": {"go": true}}]"#);
    desk
}

const PLAY: &str = "play walker.arcpose --graph gait.json --inputs go.json --fps 4 --seconds 2";

#[test]
fn play_prints_the_states_and_bakes_the_travel() {
    let desk = desk();
    let expected = json!({
        "backend": "reference",
        "states": [{"time": 0.0, "layer": "legs", "state": "stand"}, {"time": 0.5, "layer": "legs", "state": "walk"}],
        "events": [{"time": 1.0, "layer": "legs", "event": "step", "weight": 1.0}],
    });
    for format in ["npy", "exr", "ktx2", "glb"] {
        assert_eq!(desk.json(&format!("{PLAY} -o a.{format}")), expected);
        let clips = arcpose::bake::Manifest::beside(desk.path(&format!("a.{format}"))).unwrap().clips;
        assert_eq!(
            (clips.len(), &*clips[0].name, clips[0].frame_count, clips[0].events[0].time),
            (1, "gait", 9, 1.0)
        );
    }
    let bytes = std::fs::read(desk.path("a.npy")).unwrap();
    let frames = bytes[bytes.len() - 9 * 3 * 48..].chunks(3 * 48);
    let xs = frames.map(|frame| f32::from_le_bytes(frame[HAND * 48 + 12..][..4].try_into().unwrap()));
    assert_eq!(Vec::from_iter(xs), [0.0, 0.0, 0.0, 0.5, 1.0, 1.5, 2.0, 2.5, 3.0]);
    let baked = import::load(desk.path("a.glb")).unwrap();
    assert_near(
        reference::matrices(&baked, &Instance::new(0, 2.0), &Output::model()).unwrap()[HAND].w_axis.x,
        3.0,
    );
}

#[test]
fn play_names_the_file_that_is_at_fault_and_writes_nothing() {
    let desk = desk();
    desk.write("typo.json", r#"[{"time": 0, "set": {"og": true}}]"#);
    desk.write("number.json", r#"[{"time": 0, "set": {"go": 1}}]"#);
    for (line, status, part) in [
        (
            PLAY.replace("go.json", "typo.json"),
            1,
            "typo.json: [0].set.og: no parameter is named \"og\"; did you mean \"go\"?",
        ),
        (PLAY.replace("go.json", "number.json"), 1, "\"go\" is a trigger, not a number"),
        (PLAY.replace("go.json", "gait.json"), 1, "gait.json: invalid type"),
        (
            PLAY.replace("walker.arcpose", "arm.glb"),
            1,
            "gait.json: line 1: layers[0].states.stand.clip: no clip",
        ),
        (PLAY.replace(" --graph gait.json", ""), 2, "stores no graph"),
        (PLAY.replace("--seconds 2", "--seconds 1e30"), 1, "over the limit on steps"),
        (format!("{PLAY} --backend cpu"), 1, "give --backend reference"),
    ] {
        let (out, errors) = desk.run(&format!("{line} -o a.npy"), status);
        assert!(out.is_empty() && errors.contains(part) && !desk.path("a.npy").exists(), "{line}: {errors}");
    }
    let (_, errors) = desk.run(&format!("{} -o a.npy", PLAY.replace("--seconds 2", "--seconds 0")), 0);
    assert!(errors.contains("leaves out 1 input"), "{errors}");
}

#[test]
fn a_packed_graph_is_listed_drawn_played_and_packed_again() {
    let desk = desk();
    desk.run("pack walker.arcpose --graph gait.json -o one.arcpose", 0);
    desk.run("pack one.arcpose -o two.arcpose", 0);
    assert_eq!(desk.json("info two.arcpose --json")["graphs"], json!([{"name": "gait"}]));
    let drawn = desk.run("info gait.json", 0).0;
    assert!(drawn.starts_with("flowchart") && drawn == desk.run("info two.arcpose --diagram mermaid", 0).0);
    assert!(desk.run("info gait.json --diagram dot", 0).0.starts_with("digraph"));
    for choice in ["", " --graph gait"] {
        let played = desk.json(&format!("play two.arcpose{choice} --inputs go.json --seconds 1 -o a.npy"));
        assert_eq!(played["states"][1]["state"], "walk");
    }
    assert!(desk.run("pack two.arcpose --clip walk -o three.arcpose", 0).1.contains("\"gait\" is left out"));
    assert!(
        desk.run("pack two.arcpose --clip walk --graph gait.json -o x.arcpose", 1).1.contains("\"stand\"")
    );
}
