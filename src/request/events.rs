//! The events that a clip's clock passes between two times.

use super::layer::Wrap;
use crate::error::{Result, check_finite};
use crate::model::{Clip, Event};

impl Clip {
    /// The events that are passed as the clip's clock runs from `from` to `to`, in the order in which they are
    /// met, each with its time on that clock. The clock may run backwards, and through any number of loops.
    ///
    /// If each call starts where the last one ended, steps of any size find every passing exactly once. An event at
    /// `from` is included and one at `to` is left to the next step; but one at the very end of the clip, or going
    /// backwards at its very start, counts as soon as it is reached. In ping-pong, one at a turn is passed once.
    ///
    /// ```
    /// use arcpose::{Event, Wrap, demo};
    ///
    /// let walk = demo::character().clips()[0].clone().with_events([Event::new("step", 0.5)])?; // 1.1 s long
    /// assert_eq!(walk.events_between(0.0, 2.0, Wrap::Loop)?.count(), 2);
    /// assert_eq!(walk.events_between(0.6, 0.4, Wrap::Clamp)?.next(), Some((0.5, &walk.events()[0])));
    /// # Ok::<(), arcpose::Error>(())
    /// ```
    pub fn events_between(
        &self,
        from: f64,
        to: f64,
        wrap: Wrap,
    ) -> Result<impl Iterator<Item = (f64, &Event)>> {
        check_finite("the time", from.is_finite() && to.is_finite())?;
        let (passings, backwards) = (Passings::new(self, wrap), to < from);
        let [first, last] = [from, to].map(|time| passings.before(time, backwards));
        let number = move |step: i128| if backwards { first - 1 - step } else { first + step };
        Ok((0..(last - first).abs()).map(move |step| passings.get(number(step))))
    }
}

/// Every time that a clock passes an event, numbered in order. The first from time 0 on has the number 0.
///
/// A step's events are those between the numbers at its two ends. As each number follows from one time alone,
/// rounding can move an event to the next step, but can neither lose nor repeat it.
#[derive(Clone, Copy)]
struct Passings<'a> {
    events: &'a [Event],
    /// Those that ping-pong passes again on its way back: all but the ones at the turns.
    returning: &'a [Event],
    /// Seconds in one round.
    period: f64,
    repeats: bool,
}

impl<'a> Passings<'a> {
    fn new(clip: &'a Clip, wrap: Wrap) -> Self {
        let (events, duration) = (clip.events(), clip.duration());
        let (period, repeats) = (f64::from(duration), wrap != Wrap::Clamp && duration > 0.0);
        if wrap == Wrap::PingPong && repeats {
            let inner = events.partition_point(|event| event.time() <= 0.0)
                ..events.partition_point(|event| event.time() < duration);
            Self { events, returning: &events[inner], period: 2.0 * period, repeats }
        } else {
            Self { events, returning: &[], period, repeats }
        }
    }

    fn per_round(&self) -> i128 {
        (self.events.len() + self.returning.len()) as i128
    }

    /// The number of the first passing that lies ahead of a clock at `time`, or for one that runs `backwards`,
    /// of the last that it has left behind.
    fn before(&self, time: f64, backwards: bool) -> i128 {
        let rounds = time / self.period;
        let round = match (self.period > 0.0, backwards) {
            (false, _) => 0.0,
            (true, false) => rounds.floor(),
            (true, true) => rounds.ceil() - 1.0,
        };
        // Past 2⁶² rounds a clock no longer moves within one.
        let round = if self.repeats { round.clamp(-4e18, 4e18) } else { round.clamp(-1.0, 1.0) };
        let within = time - round * self.period;
        let is_before = |own: f64| own < within || backwards && own == within;
        let going = self.events.partition_point(|event| is_before(event.time().into()));
        let to_come =
            self.returning.partition_point(|event| !is_before(self.period - f64::from(event.time())));
        let number = round as i128 * self.per_round() + (going + self.returning.len() - to_come) as i128;
        if self.repeats { number } else { number.clamp(0, self.per_round()) }
    }

    fn get(&self, number: i128) -> (f64, &'a Event) {
        let (round, place) = (number.div_euclid(self.per_round()), number.rem_euclid(self.per_round()));
        let start = round as f64 * self.period;
        match self.events.get(place as usize) {
            Some(event) => (start + f64::from(event.time()), event),
            None => {
                let event = &self.returning[(self.per_round() - 1 - place) as usize];
                (start + self.period - f64::from(event.time()), event)
            }
        }
    }
}
