//! Graphs in JSON, in `.arcpose` files and in diagrams.

use std::io::Cursor;

use arcpose::graph::Transition;
use arcpose::import::Importer;
use arcpose::{LayerMode, Wrap, demo, packed};

use super::*;
use crate::support::arcpose_files::split;
use crate::support::assert_error;

fn everything() -> Graph {
    let plane = [("idle", [0.0, 0.0]), ("stride", [1.0, 0.0]), ("run", [0.0, 2.0])];
    let body = GraphLayer::new("body", "idle")
        .state("idle", State::clip("idle").wrap(Wrap::PingPong).speed(1.5))
        .state("line", State::blend_1d("x", [("stride", 1.0), ("run", 3.0)]).speed_by("y"))
        .state("plane", State::blend_2d(["x", "y"], plane))
        .transition(Transition::from_any("idle", 0.2).when("tired"))
        .transition(Transition::new(["idle"], "line", 0.3).when("x >= 1").when("!tired"))
        .transition(Transition::new(["idle", "line"], "plane", 0.0).after(0.5).in_step(true));
    let arm =
        GraphLayer::new("arm", "off").mode(LayerMode::Additive).weight_by("x").mask(["shoulder.R", "neck"]);
    let arm = arm.state("off", State::empty()).state("on", State::clip("wave").wrap(Wrap::Clamp));
    let graph =
        Graph::builder().name("all").float("x", 0.5).float("y", 0.0).bool("tired", false).trigger("wave");
    let arm = arm.transition(Transition::new(["off"], "on", 0.1).when("wave"));
    graph.root_motion("hips").layer(body).layer(arm).build().unwrap()
}

#[test]
fn every_field_of_the_json_means_what_the_builder_does() {
    assert_eq!(Graph::from_json(format!("\u{feff}{EVERYTHING}")).unwrap(), everything());
    assert_ne!(Graph::from_json(EVERYTHING.replace("0.3", "0.4")).unwrap(), everything());
}

#[test]
fn an_arcpose_file_gives_its_graphs_back_from_sections_that_older_readers_may_skip() {
    let (hero, graphs) = (demo::character(), [everything(), demo::graph()]);
    let options = packed::Options::default().meshes(false).graphs(graphs.clone());
    let bytes = packed::to_bytes(&hero, &options).unwrap();
    assert_eq!(packed::Reader::new(Cursor::new(&bytes)).unwrap().graphs().unwrap(), graphs);
    assert_eq!(Importer::default().parse(&bytes).unwrap().graphs(), graphs);
    let flags = split(&bytes).unwrap().into_iter().filter(|own| &own.tag == b"GRPH").map(|own| own.flags);
    assert_eq!(Vec::from_iter(flags), [1, 1]);

    assert_error(
        packed::to_bytes(&hero, &options.clone().clips([0, 1])),
        &["graph 0 \"all\"", "no clip is named \"idle\""],
    );
    assert_error(
        packed::to_bytes(&hero, &options.graphs([everything(), everything()])),
        &["graph 0 has the same name"],
    );
}

#[test]
fn a_section_is_laid_out_as_the_manual_says() {
    let layer = GraphLayer::new("l", "s").state("s", State::clip("run").speed_by("x"));
    let layer = layer.transition(Transition::from_any("s", 0.5).when("x>1").after(2.0).in_step(true));
    let graph = Graph::builder().name("g").float("x", 1.0).layer(layer).build().unwrap();
    let bytes = packed::to_bytes(&demo::character(), &packed::Options::default().graphs([graph])).unwrap();
    let expected: [&[u8]; 5] = [
        b"\x01\0\0\0g",
        b"\x01\0\0\0\x01\0\0\0x\0\0\0\x80\x3f\0",
        b"\x01\0\0\0\x01\0\0\0l\x01\0\0\0s\0\0\0",
        b"\x01\0\0\0\x01\0\0\0s\x01\x03\0\0\0run\x01\x01\x01\0\0\0x",
        b"\x01\0\0\0\0\x01\0\0\0s\x01\0\0\0\x03\0\0\0x>1\0\0\0\0\0\0\0\x40\0\0\0\0\0\0\xe0\x3f\x01",
    ];
    assert_eq!(split(&bytes).unwrap().pop().unwrap().bytes, expected.concat());
}

#[test]
fn a_diagram_has_every_arrow_and_no_name_can_break_it() {
    let layer =
        layer_of("base", &["end", "\"]\n"]).transition(Transition::from_any("end", 0.0).when("x < 1"));
    let graph = graph_of([layer.transition(Transition::new(["end"], "\"]\n", 0.25).after(1.0))]);
    let mermaid = graph.to_mermaid();
    for line in [
        r##"s0_1("#34;#93;#10;")"##,
        r#"any0 -->|"x #60; 1, cut"| s0_0"#,
        r#"s0_0 -->|"after 1, 0.25 s"| s0_1"#,
    ] {
        assert!(mermaid.lines().any(|own| own.trim() == line), "{mermaid} lacks {line}");
    }
    let dot = graph.to_dot();
    for line in [r#"s0_1 [label="\"] "];"#, r#"any0 -> s0_0 [label="x < 1, cut"];"#] {
        assert!(dot.lines().any(|own| own.trim() == line), "{dot} lacks {line}");
    }
}
