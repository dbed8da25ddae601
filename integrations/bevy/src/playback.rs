//! Where one entity is in its clip, and what it is fading from.

use std::sync::Arc;

use arcpose::{Clip, CrossFade, ErrorKind, Event, Instance, Layer, Result, Wrap};
use bevy::camera::primitives::Aabb;
use bevy::prelude::Handle;

use crate::animated::Play;
use crate::bounds::{for_mixing, union};
use crate::library::PooledClip;
use crate::model::Model;

/// The most events of one entity in one frame, so that an absurd speed cannot stall the game.
const MOST_EVENTS: usize = 1024;

/// A clip, which stays in the pool while this keeps its file loaded.
#[derive(Clone)]
pub(crate) struct HeldClip {
    pub pooled: Arc<PooledClip>,
    pub _source: Handle<Model>,
}

/// Times are in seconds. `now`, `since` and `start` are on the crowd's clock, and the others on the clip's.
#[derive(Clone)]
pub(crate) struct Playback {
    clip: HeldClip,
    wrap: Wrap,
    speed: f32,
    /// The clip was at `time` when the clock read `since`.
    time: f64,
    since: f64,
    /// The events up to here have been sent.
    reported: f64,
    finished: bool,
    fade: Option<Box<Fade>>,
}

#[derive(Clone)]
struct Fade {
    /// What was playing at `start`.
    from: CrossFade,
    clips: Vec<HeldClip>,
    start: f64,
    seconds: f64,
}

impl Playback {
    pub fn new(clip: HeldClip, play: &Play, now: f64) -> Result<Self> {
        // A fade would hide these from the crowd's own check until its second frame.
        check_finite("time", play.time)?;
        check_finite("speed", play.speed.into())?;
        let &Play { wrap, speed, time, .. } = play;
        Ok(Self { clip, wrap, speed, time, since: now, reported: time, finished: false, fade: None })
    }

    /// Fades in from `old` over `seconds`.
    pub fn fade_from(&mut self, old: &Self, seconds: f32) -> Result<()> {
        check_finite("length of the fade", seconds.into())?;
        if seconds > 0.0 {
            let (from, start) = (old.cross_fade(), self.since);
            let mix = from.instance(start);
            let is_mixed =
                |held: &&HeldClip| mix.layers().iter().any(|layer| layer.clip() == held.pooled.id.index());
            let mut clips: Vec<HeldClip> = old.clips().filter(is_mixed).cloned().collect();
            clips.sort_by_key(|held| held.pooled.id);
            clips.dedup_by_key(|held| held.pooled.id);
            self.fade = Some(Box::new(Fade { from, clips, start, seconds: seconds.into() }));
        }
        Ok(())
    }

    /// Goes on from where an earlier playback of the same request was.
    pub fn resume(&mut self, progress: Progress) {
        (self.time, self.reported, self.finished) = (progress.time, progress.reported, progress.finished);
    }

    pub fn progress(&self, now: f64) -> Progress {
        Progress { time: self.time_at(now), reported: self.reported, finished: self.finished }
    }

    pub fn set_speed(&mut self, speed: f32, now: f64) -> Result<()> {
        check_finite("speed", speed.into())?;
        if speed != self.speed {
            (self.time, self.since, self.speed) = (self.time_at(now), now, speed);
            // A clip that has been held at one end turns back at once.
            if self.wrap == Wrap::Clamp && self.finished {
                self.time = self.time.clamp(0.0, self.clip().duration().into());
                (self.reported, self.finished) = (self.time, speed == 0.0 || self.is_at_end(self.time));
            }
        }
        Ok(())
    }

    pub fn clip(&self) -> &Clip {
        self.clip.pooled.clip()
    }

    pub fn instance(&self, now: f64) -> Instance {
        self.cross_fade().instance(now)
    }

    pub fn bounds(&self) -> Aabb {
        let all = self.clips().map(|held| held.pooled.bounds).fold(self.clip.pooled.bounds, union);
        if self.is_fading() { for_mixing(all) } else { all }
    }

    pub fn is_fading(&self) -> bool {
        self.fade.is_some()
    }

    /// Whether it needs the CPU in the next frame. A plain loop runs on the GPU alone.
    pub fn is_busy(&self) -> bool {
        self.is_fading() || !self.finished && (self.wrap == Wrap::Clamp || !self.clip().events().is_empty())
    }

    /// Moves on to `now`, and gives each event on the way to `send`. It returns whether the clip has just finished.
    pub fn advance(&mut self, now: f64, mut send: impl FnMut(&Clip, &Event)) -> bool {
        self.fade.take_if(|fade| now >= fade.start + fade.seconds);
        let (time, clip) = (self.time_at(now), self.clip());
        let events = clip.events_between(self.reported, time, self.wrap).into_iter().flatten();
        events.take(MOST_EVENTS).for_each(|(_, event)| send(clip, event));
        let finishes = !self.finished && self.is_at_end(time);
        (self.reported, self.finished) = (time, self.finished || finishes);
        finishes
    }

    fn is_at_end(&self, time: f64) -> bool {
        let duration = f64::from(self.clip().duration());
        self.wrap == Wrap::Clamp && (self.speed > 0.0 && time >= duration || self.speed < 0.0 && time <= 0.0)
    }

    fn time_at(&self, now: f64) -> f64 {
        self.time + (now - self.since) * f64::from(self.speed)
    }

    fn clips(&self) -> impl Iterator<Item = &HeldClip> {
        self.fade.iter().flat_map(|fade| &fade.clips).chain([&self.clip])
    }

    /// It is put together anew each time, since the speed of the arriving clip can change during a fade.
    fn cross_fade(&self) -> CrossFade {
        let layer = |now| Layer::of(self.clip.pooled.id, self.time_at(now)).wrap(self.wrap).speed(self.speed);
        let Some(fade) = &self.fade else { return CrossFade::new(layer(self.since), self.since) };
        let mut mix = fade.from.clone();
        mix.fade_to(layer(fade.start), fade.start, fade.seconds);
        mix
    }
}

/// What a playback keeps when its model is reloaded.
#[derive(Clone, Copy)]
pub(crate) struct Progress {
    time: f64,
    reported: f64,
    finished: bool,
}

fn check_finite(what: &str, value: f64) -> Result<()> {
    if value.is_finite() {
        Ok(())
    } else {
        Err(ErrorKind::Invalid(format!("the {what} is not finite")).into())
    }
}
