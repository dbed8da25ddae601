//! One reference pose for all the files of a rig.

use glam::DVec3;

use super::habits::Habits;
use super::reading::{Reading, Standing};
use crate::edit::bind::posed::Posed;
use crate::edit::humanoid::Role;
use crate::model::Character;

/// A pose in which a rig stands, apart from the file that it was found in.
pub struct Reference {
    posed: Posed,
    standing: Standing,
}

impl Reference {
    /// The pose of `file` at `time`, or else its best.
    pub fn of(file: &Character, time: Option<f64>) -> Result<Self, String> {
        let reading = Reading::new(file, Role::Source, None)?;
        // A file that holds one pose was made to show how its rig stands.
        let first = reading.frames.first().filter(|first| first.stance.stands() || !reading.rests_upright);
        let is_held =
            first.is_some_and(|first| reading.frames.iter().all(|own| own.stance.is_like(&first.stance)));
        Self::new(file, reading.standing(time.or(is_held.then_some(0.0))))
    }

    fn new(file: &Character, standing: Standing) -> Result<Self, String> {
        Ok(Self { posed: Posed::new(file.skeleton(), &standing.pose)?, standing })
    }

    /// One for each rig of which there are several `files`: the best pose of them all, levelled by all their motion.
    pub fn shared<'a>(files: impl Iterator<Item = &'a Character>, up: Option<DVec3>) -> Vec<Self> {
        struct Rig<'a> {
            best: Reference,
            reading: Reading<'a>,
            habits: Habits,
            is_shared: bool,
        }
        let mut rigs: Vec<Rig<'a>> = Vec::new();
        for reading in files.filter_map(|file| Reading::new(file, Role::Source, up).ok()) {
            let Ok(best) = Self::new(reading.character, reading.standing(None)) else { continue };
            let habits = reading.habits();
            match rigs.iter_mut().find(|rig| rig.best.on(&reading).is_ok()) {
                Some(rig) => {
                    rig.is_shared = true;
                    rig.habits.pool(habits);
                    if best.standing.cost < rig.best.standing.cost {
                        (rig.best, rig.reading) = (best, reading);
                    }
                }
                None => rigs.push(Rig { best, reading, habits, is_shared: false }),
            }
        }
        let levelled = |Rig { mut best, reading, habits, .. }| {
            reading.level(&mut best.standing, &habits);
            best
        };
        rigs.into_iter().filter(|rig| rig.is_shared).map(levelled).collect()
    }

    /// The same pose of the file of `reading`, or why that is of another rig.
    pub(super) fn on(&self, reading: &Reading<'_>) -> Result<Standing, String> {
        let needed = reading.map.iter().filter(|(bone, _)| !bone.is_finger()).map(|(_, node)| node);
        let Standing { origin, ref levels, cost, .. } = self.standing;
        Ok(Standing { origin, pose: self.posed.on(reading.character, needed)?, levels: levels.clone(), cost })
    }
}
