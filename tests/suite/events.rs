//! Events: passing them, and keeping them.

use arcpose::bake::{Bake, Format, Manifest, Options};
use arcpose::retarget::Mode;
use arcpose::*;

use crate::support::{assert_error, turn};

const WRAPS: [Wrap; 3] = [Wrap::Clamp, Wrap::Loop, Wrap::PingPong];

/// One second long.
fn marked() -> Clip {
    turn(0, 0.0, 90.0)
        .with_events(
            [("end", 1.0), ("start", 0.0), ("a", 0.25), ("b", 0.25)]
                .map(|(name, time)| Event::new(name, time)),
        )
        .unwrap()
}

fn passed(clip: &Clip, from: f64, to: f64, wrap: Wrap) -> Vec<String> {
    let events = clip.events_between(from, to, wrap).unwrap();
    events.map(|(time, event)| format!("{} {time}", event.name())).collect()
}

#[test]
fn events_come_in_the_order_in_which_they_are_met() {
    let names = |from: f64, to: f64, wrap: Wrap| passed(&marked(), from, to, wrap).join(", ");
    assert_eq!(names(0.0, 1.0, Wrap::Clamp), "start 0, a 0.25, b 0.25, end 1");
    assert_eq!(names(1.0, 0.0, Wrap::Clamp), "end 1, b 0.25, a 0.25, start 0");
    assert_eq!(names(1.0, 9.0, Wrap::Clamp) + &names(0.25, 0.25, Wrap::Loop), "");
    assert_eq!(names(0.5, 1.3, Wrap::Loop), "end 1, start 1, a 1.25, b 1.25");
    assert_eq!(names(0.1, -0.8, Wrap::Loop), "start 0, end 0, b -0.75, a -0.75");
    assert_eq!(names(0.5, 2.1, Wrap::PingPong), "end 1, b 1.75, a 1.75, start 2");
    assert_eq!(names(1.8, 0.2, Wrap::PingPong), "a 1.75, b 1.75, end 1, b 0.25, a 0.25");
    let instant = Clip::new("").with_events([Event::new("only", 0.0)]).unwrap();
    for wrap in WRAPS {
        assert_eq!([0.0, 1.0].map(|from| passed(&instant, from, from + 1.0, wrap).len()), [1, 0]);
        assert!(marked().events_between(-f64::MAX, f64::MAX, wrap).unwrap().nth(3).is_some());
        assert!(passed(&turn(0, 0.0, 1.0), -5.0, 5.0, wrap).is_empty());
    }
}

#[test]
fn steps_of_any_size_find_each_event_once() {
    let mut rng = fastrand::Rng::with_seed(15);
    for case in 0..600 {
        let (wrap, duration) = (WRAPS[case % 3], 0.01 + 3.0 * rng.f32());
        let times = Vec::from_iter(
            (0..rng.usize(1..6))
                .map(|_| [0.0, duration, duration * rng.f32(), duration / 2.0][rng.usize(..4)]),
        );
        let clip = Clip::new("").translation(0, VectorTrack::step([duration], [glam::Vec3::ZERO]).unwrap());
        let clip = clip
            .with_events(times.iter().enumerate().map(|(index, &time)| Event::new(index.to_string(), time)))
            .unwrap();
        let (duration, first) =
            (f64::from(duration), if wrap == Wrap::Clamp { 0 } else { [-4, 0, 100_000_000][rng.usize(..3)] });

        // Every passing in eight lengths of the clip, from the definition.
        let mut expected = Vec::new();
        for length in first..first + if wrap == Wrap::Clamp { 1 } else { 8 } {
            for (index, &time) in times.iter().enumerate() {
                let (time, is_returning) = (f64::from(time), wrap == Wrap::PingPong && length % 2 != 0);
                if !is_returning || (time > 0.0 && time < duration) {
                    let own = if is_returning { duration - time } else { time };
                    expected.push((f64::from(length) * duration + own, index.to_string()));
                }
            }
        }
        // The steps end anywhere: on events, on seams, next to either, and twice at one time.
        let [start, end] = [first, first + 8].map(|length| f64::from(length) * duration);
        let mut stops = Vec::from_iter((0..[0, 3, 300][rng.usize(..3)]).map(|_| {
            let event = expected[rng.usize(..expected.len())].0;
            [start + (end - start) * rng.f64(), event, event.next_up(), event.next_down()][rng.usize(..4)]
                .clamp(start, end)
        }));
        stops.extend([start, end]);
        stops.sort_by(f64::total_cmp);
        expected.sort_by(|a, b| a.1.cmp(&b.1).then(a.0.total_cmp(&b.0)));
        for direction in [1.0, -1.0] {
            let mut found = Vec::new();
            for pair in stops.windows(2) {
                found.extend(
                    clip.events_between(pair[0], pair[1], wrap)
                        .unwrap()
                        .map(|(time, event)| (time, event.name().to_owned())),
                );
            }
            assert!(found.is_sorted_by(|a, b| direction * (b.0 - a.0) > -1e-6), "case {case}");
            // Going back, ping-pong leaves from the turn at the end of the range, and arrives at the one at its start.
            found.retain(|passing| wrap != Wrap::PingPong || passing.0 < end - 1e-6);
            found.sort_by(|a, b| a.1.cmp(&b.1).then(a.0.total_cmp(&b.0)));
            assert_eq!(found.len(), expected.len(), "case {case}, direction {direction}");
            assert!(
                found.iter().zip(&expected).all(|(a, b)| a.1 == b.1 && (a.0 - b.0).abs() < 1e-6),
                "case {case}"
            );
            stops.reverse();
        }
    }
}

#[test]
fn events_survive_edits_compression_and_binding() {
    let mut source = demo::character();
    let events = [Event::new("clap", 0.3), Event::new("clap", 0.7)];
    source.edit_clips(|clip| clip.clone().with_events(events.clone())).unwrap();
    source.edit_clips(|clip| clip.with_seam(0.1)?.renamed("other").with_curve(Curve::NLERP)).unwrap();
    let hips = source.skeleton().find("hips").unwrap();
    source.add_clip(RootMotion::extract(&source, 4, hips, Default::default()).unwrap().0).unwrap();
    source.compress_clips(&Default::default(), |_| {}).unwrap();
    assert!(source.clips()[0].clone().with_events([]).unwrap().is_compressed());
    for mode in [Mode::Never, Mode::Always] {
        let mut target = demo::character();
        let bound = target.add_clips_with(&source, &retarget::Options::default().mode(mode)).unwrap().clips();
        assert!(bound.len() == 6 && target.clips()[bound].iter().all(|clip| clip.events() == events));
    }
    // A shorter track does not leave an event beyond the end.
    let short = RotationTrack::new([0.1], [glam::Quat::IDENTITY], Curve::STEP).unwrap();
    assert_eq!(marked().rotation(0, short).duration(), 1.0);
}

#[test]
fn a_manifest_lists_the_events_in_the_baked_part() {
    let mut character = crate::support::arm();
    character.add_clip(marked()).unwrap();
    let (asset, folder) = (import::Asset::from(character), tempfile::tempdir().unwrap());
    let (bake, path) =
        (Bake::new(&asset, Format::Npy, &Options::default().start(0.25)), folder.path().join("a.npy"));
    bake.unwrap().write(&Engine::new(Backend::Cpu).unwrap(), &path, |_| {}).unwrap();
    let events = Manifest::beside(&path).unwrap().clips.remove(0).events;
    assert_eq!(
        Vec::from_iter(events.iter().map(|event| (&*event.name, event.time))),
        [("a", 0.0), ("b", 0.0), ("end", 0.75)]
    );
}

#[test]
fn bad_times_are_named() {
    for time in [-0.1, 1.5, f32::NAN] {
        let events = [Event::new("", 0.5), Event::new("late", time)];
        assert_error(marked().with_events(events), &["event 1 \"late\"", "runs from 0 to 1 s"]);
    }
    assert_error(marked().events_between(0.0, f64::INFINITY, Wrap::Loop), &["not finite"]);
}
