//! The crowd on the host: its characters, the clips that arrive, and the people who come and go.

use std::sync::mpsc::Receiver;

use arcpose::glam::Vec3;
use arcpose::{Capacity, Crowd, Result, demo};

use crate::loader::{self, Loaded, Purpose, built_in};
use crate::people::{self, LEVELS, Person};
use crate::streets::Streets;
use crate::walker::{Repertoire, Walker};

pub struct Town {
    pub crowd: Crowd,
    pub people: Vec<Person>,
    pub streets: Streets,
    /// The most people in town at once.
    pub population: usize,
    repertoire: Repertoire,
    loader: Receiver<Loaded>,
    walkers: Vec<Walker>,
    departures: usize,
    rng: fastrand::Rng,
}

impl Town {
    pub fn new(population: usize) -> Result<Self> {
        let original = demo::character();
        let matrices = population.saturating_mul(original.skeleton().nodes().len());
        let mut crowd = Crowd::new(
            Capacity::default().instances(population).matrices(matrices).goals(3).pool_bytes(4 << 20),
        )?;
        let people = people::add_all(&mut crowd, &original)?;

        // Clips and masks are added once, for the character that they were made for.
        let mut gaits = Vec::new();
        for (name, speed) in [("walk", 1.3), ("idle", 0.0)] {
            gaits.push((crowd.add_clip(people[0].id, &built_in(&original, name)?)?, speed));
        }
        let right_arm = crowd.add_mask(people[0].id, &original.masks()[0])?;
        let mut town = Self {
            crowd,
            people,
            streets: Streets::for_population(population),
            population,
            repertoire: Repertoire { gaits, greeting: None, right_arm },
            loader: loader::start(),
            walkers: Vec::new(),
            departures: 0,
            rng: fastrand::Rng::with_seed(1),
        };
        town.fill(1.0).map(|()| town)
    }

    /// Runs the town on until its clock reads `now`.
    pub fn advance(&mut self, now: f64, eye: Vec3) -> Result<()> {
        let seconds = now - self.crowd.clock();
        self.crowd.set_clock(now)?;
        for loaded in self.loader.try_iter() {
            let (clip, purpose) = loaded?;
            let clip = self.crowd.add_clip(self.people[0].id, &clip)?;
            match purpose {
                Purpose::Gait(speed) => self.repertoire.gaits.push((clip, speed)),
                Purpose::Greeting => self.repertoire.greeting = Some(clip),
            }
        }
        for walker in self.walkers.extract_if(.., |walker| walker.has_left()) {
            self.crowd.despawn(walker.id)?;
            self.departures += 1;
        }
        self.fill(0.0)?;
        self.walkers.iter_mut().try_for_each(|walker| {
            walker.choose(&mut self.crowd, &self.repertoire, &mut self.rng)?;
            walker.advance(&mut self.crowd, seconds, eye)
        })
    }

    /// Spawns people until the town is full, each at most `spread` of the way along a route.
    fn fill(&mut self, spread: f32) -> Result<()> {
        while self.walkers.len() < self.population {
            let (person, route) =
                (&self.people[self.rng.usize(..self.people.len())], self.streets.route(&mut self.rng));
            let travelled = spread * self.rng.f32() * route.length;
            self.walkers.push(Walker::spawn(
                &mut self.crowd,
                person,
                (route, travelled),
                &self.repertoire,
                &mut self.rng,
            )?);
        }
        Ok(())
    }
}

impl std::fmt::Display for Town {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut levels = [0; LEVELS];
        self.crowd
            .instances()
            .flat_map(|id| self.crowd.character_of(id))
            .for_each(|(_, level)| levels[level] += 1);
        let clips = self.repertoire.gaits.len() + usize::from(self.repertoire.greeting.is_some());
        write!(
            f,
            "{} characters share {clips} clips; {levels:?} people by level of detail; {} have left town",
            self.people.len(),
            self.departures
        )
    }
}
