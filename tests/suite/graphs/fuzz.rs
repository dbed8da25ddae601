//! Damaged graphs, from a fixed seed. Each is refused with a message, or plays to finite poses.

use std::io::Cursor;

use arcpose::{Output, demo, packed};
use fastrand::Rng;

use super::*;
use crate::support::arcpose_files::{join, split};

/// Whether the graph could be played.
fn exercise(graph: arcpose::Result<Graph>, hero: &Character, random: &mut Rng) -> bool {
    let (graph, mut player) =
        match graph.and_then(|graph| GraphPlayer::new(hero, &graph).map(|own| (graph, own))) {
            Ok(both) => both,
            Err(error) => {
                assert!(!error.to_string().is_empty() && !error.to_string().contains(char::is_control));
                return false;
            }
        };
    assert!(graph.to_mermaid().ends_with("end\n") && graph.to_dot().ends_with("}\n"));
    for _ in 0..6 {
        let number = random.choice([0.0, 0.7, 2.0, -3.0, 1e-40, f32::MAX, f32::MIN]).unwrap();
        let inputs = [
            graph.float(random.choice(["x", "y"]).unwrap()).map(|own| own.to(number)),
            graph.bool("tired").map(|own| own.to(random.u8(..4) == 0)),
            graph.trigger("wave").map(|own| own.fire()),
        ];
        inputs.into_iter().flatten().for_each(|input| player.set(input).unwrap());
        player.step(random.choice([0.0, 1e-300, 0.02, 0.02, 1.5, 1e9]).unwrap()).unwrap();
        assert!(player.events().take(10).all(|passed| (0.0..=1.0).contains(&passed.weight)));
        assert!(player.pose().matrices(&Output::model(), &[]).unwrap().iter().all(|own| own.is_finite()));
    }
    true
}

fn hero() -> Character {
    let mut hero = demo::character();
    hero.mark_footfalls(&arcpose::locomotion::Feet::of_humanoid(&hero).unwrap()).unwrap();
    hero
}

#[test]
fn damaged_json_is_refused_or_plays() {
    #[rustfmt::skip]
    const ODD: [&str; 18] = [
        "null", "[]", "{}", "[[]]", "true", "-1", "0", "1e-320", "1e6", "1e39", "1e999", "\"\"", "\"*\"", "\"!\"",
        "\"\\ud800\"", "\"x <\"", "\"é\\n>=1\"", "\"a.b[0]\"",
    ];
    let (hero, mut random, mut played) = (hero(), Rng::with_seed(25), 0);
    // Each piece is a key or a value, and the mark that ends it.
    let pieces = Vec::from_iter(EVERYTHING.split_inclusive([',', ':', '[', ']', '{', '}']));
    for _ in 0..6000 {
        let mut own = Vec::from_iter(pieces.iter().map(|piece| piece.as_bytes().to_vec()));
        for _ in 0..random.usize(1..3) {
            let (at, other) = (random.usize(..own.len()), pieces[random.usize(..pieces.len())]);
            let mark = pieces[at].as_bytes().last_chunk::<1>().unwrap();
            own[at] = match random.u8(..8) {
                0 => Vec::new(),
                1 => [&[random.u8(..)][..], &own[at]].concat(),
                2..5 => [random.choice(ODD).unwrap().as_bytes(), mark].concat(),
                _ => [&other.as_bytes()[..other.len() - 1], mark].concat(),
            };
        }
        played += usize::from(exercise(Graph::from_json(own.concat()), &hero, &mut random));
    }
    assert!((100..3000).contains(&played), "{played} were played");
    let deep =
        format!(r#"{{"format_version": 1, "layers": {}{}}}"#, "[".repeat(200_000), "]".repeat(200_000));
    assert!(!exercise(Graph::from_json(deep), &hero, &mut random));
}

#[test]
fn a_damaged_section_is_refused_or_plays() {
    let (hero, mut random, mut played) = (hero(), Rng::with_seed(25), 0);
    let options = packed::Options::default().graphs([Graph::from_json(EVERYTHING).unwrap()]);
    let section = split(&packed::to_bytes(&hero, &options).unwrap()).unwrap().pop().unwrap();
    for _ in 0..3000 {
        let (mut own, any) = (section.clone(), random.u8(..));
        own.bytes[random.usize(..section.bytes.len())] =
            random.choice([0, 1, 2, 3, 0x7f, 0xff, any]).unwrap();
        let graphs = packed::Reader::new(Cursor::new(join(1, &[own]))).unwrap().graphs();
        played += usize::from(exercise(graphs.map(|mut graphs| graphs.remove(0)), &hero, &mut random));
    }
    assert!((100..1500).contains(&played), "{played} were played");
}
