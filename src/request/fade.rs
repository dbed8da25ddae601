//! Cross-fades between clips.

use super::{Instance, Layer};

/// Plays one clip at a time on an f64 clock, and fades from each to the next.
///
/// It is for instances that are posed without a crowd. In one, use [`Crowd::fade_to`](crate::Crowd::fade_to).
///
/// A fade can be interrupted: the mix on show fades out as a whole, so the pose does not jump. Only
/// when a fifth clip starts while four are still fading is the faintest one dropped.
///
/// ```
/// use arcpose::{CrossFade, Layer, Wrap};
///
/// let (idle, run) = (0, 1);
/// let mut player = CrossFade::new(Layer::new(idle, 0.0).wrap(Wrap::Loop), 100.0);
/// player.fade_to(Layer::new(run, 0.0).wrap(Wrap::Loop), 105.0, 0.25);
/// assert_eq!(player.instance(105.1).layers().len(), 2);
/// assert_eq!(player.instance(106.0).layers(), [Layer::new(run, 1.0).wrap(Wrap::Loop)]);
/// ```
#[derive(Clone, Debug, PartialEq)]
#[doc(alias = "transition")]
pub struct CrossFade {
    /// Each layer stands as it did at `start`, with its share of the mix as its weight.
    leaving: Vec<Layer>,
    arriving: Layer,
    start: f64,
    seconds: f64,
}

impl CrossFade {
    /// Plays `layer`, whose time is the clip's at the clock time `now`. Its weight is ignored.
    pub fn new(layer: Layer, now: f64) -> Self {
        Self { leaving: Vec::new(), arriving: layer, start: now, seconds: 0.0 }
    }

    /// Starts `layer` at the clock time `now`, and fades to it over `seconds`, easing in and out.
    pub fn fade_to(&mut self, layer: Layer, now: f64, seconds: f64) {
        let mut leaving = self.instance(now).layers().to_vec();
        if leaving.len() == Instance::MAX_LAYERS {
            let faintest =
                (0..leaving.len()).min_by(|&a, &b| leaving[a].weight.total_cmp(&leaving[b].weight));
            let _ = leaving.remove(faintest.unwrap_or(0));
        }
        *self = Self { leaving, arriving: layer, start: now, seconds };
    }

    /// The mix at the clock time `now`. More layers can be added up to [`Instance::MAX_LAYERS`].
    pub fn instance(&self, now: f64) -> Instance {
        let elapsed = now - self.start;
        let fading = !self.leaving.is_empty() && self.seconds > 0.0;
        let progress = if fading { (elapsed / self.seconds).clamp(0.0, 1.0) } else { 1.0 };
        let share = (progress * progress * (3.0 - 2.0 * progress)) as f32;
        let leaving = self.leaving.iter().map(|layer| layer.weight(layer.weight * (1.0 - share)));
        let layers = leaving.chain([self.arriving.weight(share)]).filter(|layer| layer.weight != 0.0);
        Instance::layered(layers).advanced(elapsed)
    }
}
