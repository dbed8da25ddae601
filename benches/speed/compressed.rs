//! The targets of compression. `-- compress` runs them alone.

use std::cell::LazyCell;
use std::hint::black_box;

use arcpose::glam::{Quat, Vec3};
use arcpose::{Character, Clip, Curve, Rig, RotationTrack, compress, demo, import, packed};

use crate::common::{CROWD, Table, instances, playheads};
use crate::crowd::Crowd;
use crate::targets::{Bound, Job, Targets, job, seconds};

const MANY_CLIPS: usize = 1000;

impl Targets<'_> {
    pub fn compression(&mut self, table: &mut Table, group: &str, character: &Character) {
        let exact = LazyCell::new(|| crowd(character).with_curve(Curve::SLERP));
        let small = LazyCell::new(|| crowd(&compressed(&exact.character)));
        for (backend, gpu) in self.backends.clone() {
            let name = format!("{group}, {backend}, slerp : compressed");
            self.compare(table, name, Bound::AtLeast(0.5), || [job(&exact, gpu), job(&small, gpu)]);
        }
        let many = LazyCell::new(|| [&*exact, &*small].map(|few| crowd(&with_many_clips(&few.character))));
        let name = format!("{group}, cpu, {MANY_CLIPS} clips, slerp : compressed");
        self.compare(table, name, Bound::AtLeast(1.25), || many.each_ref().map(|crowd| job(crowd, None)));

        // The target is for a library of 46 clips.
        let name = format!("{group}, seconds to compress {} clips", character.clips().len());
        self.measure(table, name, Bound::AtMost(5.0), || seconds(|| drop(black_box(compressed(character)))));

        for (meshes, with) in [(false, "without"), (true, "with")] {
            let options = packed::Options::default().meshes(meshes);
            let file = LazyCell::new(|| packed::to_bytes(&small.character, &options).expect("a small file"));
            let load = || Rig::new(&import::parse(&file).expect("a sound file")).expect("a valid character");
            let name = format!("{group}, MB/s to load compressed, {with} meshes");
            self.measure(table, name, Bound::AtLeast(500.0), || {
                file.len() as f64 / 1e6 / seconds(|| drop(black_box(load())))
            });
        }
    }

    pub fn compression_growth(&mut self, table: &mut Table) {
        let compressing = |frames: usize| -> Job<'_> {
            let character = capture(frames);
            Box::new(move || drop(black_box(compressed(&character))))
        };
        self.compare(table, "compressing, 3000 frames : 300".into(), Bound::AtMost(12.0), || {
            [3000, 300].map(compressing)
        });
    }
}

fn crowd(character: &Character) -> Crowd {
    Crowd::new(character, instances(&playheads(character, CROWD, 1)))
}

fn compressed(source: &Character) -> Character {
    let mut character = source.clone();
    character.compress_clips(&compress::Options::default(), |_| {}).expect("the default bound");
    character
}

/// The clips repeat, but a rig gives each copy memory of its own, so that to the caches all are distinct.
fn with_many_clips(source: &Character) -> Character {
    let mut character = source.clone();
    for clip in source.clips().iter().cycle().take(MANY_CLIPS).skip(source.clips().len()) {
        character.add_clip(clip.clone()).expect("one of its own clips");
    }
    character
}

/// The built-in skeleton with one clip at 60 Hz, in which every joint sways at paces of its own.
fn capture(frames: usize) -> Character {
    let mut character = Character::new(demo::character().skeleton().clone());
    let times = Vec::from_iter((0..frames).map(|frame| frame as f32 / 60.0));
    let clip = (0..character.skeleton().nodes().len()).fold(Clip::new(""), |clip, node| {
        let paces = Vec3::new(3.0, 1.1, 4.7) * (1.0 + 0.02 * node as f32);
        let keys = times.iter().map(|&time| Quat::from_scaled_axis(0.3 * (paces * time).map(f32::sin)));
        clip.rotation(
            node,
            RotationTrack::new(&times[..], Vec::from_iter(keys), Curve::SLERP).expect("valid keys"),
        )
    });
    character.add_clip(clip).expect("nodes of this skeleton");
    character
}
