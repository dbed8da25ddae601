//! How the layers of a graph join.

use arcpose::{Instance, Layer, LayerMode, Output, WeightTrack, Wrap, demo, reference};

use super::*;

#[test]
fn layers_join_as_those_of_an_instance_do() {
    let hero = demo::character();
    let graph = graph_of([
        layer_of("base", &["walk"]),
        layer_of("arm", &["wave"]).mask(["shoulder.R"]).weight(0.75),
        layer_of("nothing", &["idle"]).weight_by("x"),
        layer_of("jog", &["run"]).mode(LayerMode::Additive).weight(0.5),
    ]);
    let mut player = GraphPlayer::new(&hero, &graph).unwrap();
    player.set(graph.float("x").unwrap().to(-1.0)).unwrap();
    player.step(2.5).unwrap();
    let layer = |clip: &str| Layer::new(hero.find_clip(clip).unwrap(), 2.5).wrap(Wrap::Loop);
    let same = Instance::layered([
        layer("walk"),
        layer("wave").mode(LayerMode::Override).mask(0).weight(0.75),
        layer("run").mode(LayerMode::Additive).weight(0.5),
    ]);
    let found = player.pose().matrices(&Output::skin(0), &[]).unwrap();
    let expected = reference::matrices(&hero, &same, &Output::skin(0)).unwrap();
    assert!(
        found.len() == 53 && found.iter().zip(expected).all(|(found, own)| found.abs_diff_eq(own, 1e-12))
    );
}

#[test]
fn a_blend_space_is_mixed_before_its_layer_joins() {
    let fist = |clip: Clip, keys: [f32; 2]| clip.weight(0, WeightTrack::linear([0.0, 1.0], keys).unwrap());
    let (base, b) =
        (fist(slide("a", 10.0, 10.0, 1.0), [0.5; 2]), fist(slide("b", 1.0, 3.0, 1.0), [0.75, 1.0]));
    let figure = figure([base, b, slide("c", 5.0, 11.0, 1.0)]);
    // Half way, the space is at 5 and began at 3. Of its clips only `b` has the morph, at 0.875 from 0.75.
    let cases =
        [(LayerMode::Override, 7.5, 0.5 + 0.375 / 4.0), (LayerMode::Additive, 11.0, 0.5 + 0.125 / 4.0)];
    for (mode, hand, morph) in cases {
        let upper =
            GraphLayer::new("arm", "mix").state("mix", State::blend_1d("x", [("b", -1.0), ("c", 1.0)]));
        let graph = graph_of([layer_of("base", &["a"]), upper.mode(mode).weight(0.5).mask(["hand"])]);
        let mut player = GraphPlayer::new(&figure, &graph).unwrap();
        assert_near(after(&mut player, 0.5), 10.0);
        assert_near(x_of(&mut player, HAND), hand);
        assert_near(player.pose().morph_weights()[0], morph);
    }
}

#[test]
fn an_empty_state_shows_what_is_below_it() {
    let figure = figure([slide("a", 3.0, 3.0, 1.0)]);
    for (base, expected) in [(only(State::clip("a")), 3.0), (only(State::empty()), 0.0)] {
        let graph = graph_of([base, GraphLayer::new("top", "off").state("off", State::empty())]);
        assert_near(after(&mut GraphPlayer::new(&figure, &graph).unwrap(), 0.5), expected);
    }
}
