//! The ratios that the project aims for. Two rows of the table are timed seconds apart, and a shared host
//! changes pace in less; so here the two sides of a ratio take turns.

use std::hint::black_box;
use std::time::Instant;

use arcpose::gpu::{Context, Shape};
use arcpose::{Character, Curve, LayerMode};

use crate::common::baseline::Baseline;
use crate::common::{CROWD, Table, instances, playheads};
use crate::crowd::Crowd;
use crate::generated::generated;
use crate::ik;

pub type Job<'a> = Box<dyn FnMut() + 'a>;

#[derive(Clone, Copy)]
pub enum Bound {
    AtLeast(f64),
    AtMost(f64),
}

pub struct Targets<'a> {
    /// A name for each back end, with its device if it has one.
    pub backends: Vec<(&'static str, Option<&'a Context>)>,
    /// Each target's name and bound, and its ratio in each turn.
    pub results: Vec<(String, Bound, Vec<f64>)>,
}

impl<'a> Targets<'a> {
    pub fn new(gpu: Option<&'a Context>) -> Self {
        let backends =
            [("cpu", None)].into_iter().chain(gpu.map(|gpu| ("gpu dispatch", Some(gpu)))).collect();
        Self { backends, results: Vec::new() }
    }

    /// `on_cpu` is how many times as fast as the glam loop the CPU back end should be.
    pub fn poses(&mut self, table: &mut Table, group: &str, character: &Character, on_cpu: f64) {
        let (plays, baseline) = (playheads(character, CROWD, 1), Baseline::new(character));
        let slerp = Crowd::new(character, instances(&plays)).with_curve(Curve::SLERP);
        let dearer = [
            ("circular", 1.8, slerp.with_curve(Curve::CIRCULAR)),
            ("blend", 2.0, slerp.with_layer(LayerMode::Blend)),
            ("additive", 2.0, slerp.with_layer(LayerMode::Additive)),
        ];
        for (backend, gpu) in self.backends.clone() {
            let glam = || -> Job<'_> {
                let (mut out, baseline, plays) = (slerp.output(), &baseline, &plays);
                Box::new(move || baseline.evaluate(plays, black_box(&mut out)))
            };
            let bound = Bound::AtLeast(if gpu.is_some() { 2.0 } else { on_cpu });
            self.compare(table, format!("{group}, glam : {backend}"), bound, || [glam(), job(&slerp, gpu)]);
            for (name, most, crowd) in &dearer {
                let name = format!("{group}, {backend}, {name} : slerp");
                self.compare(table, name, Bound::AtMost(*most), || [job(crowd, gpu), job(&slerp, gpu)]);
            }
        }
        let many = Crowd::new(&slerp.character, instances(&playheads(character, 10 * CROWD, 3)));
        self.growth(table, &format!("{group}, 10 times the instances"), 12.0, [&many, &slerp]);
    }

    pub fn sizes(&mut self, table: &mut Table) {
        let sizes = [(50, 30, 1), (500, 30, 1), (50, 300, 1), (50, 3000, 1), (50, 30, 2), (50, 30, 50)];
        let [base, joints, keys, most_keys, _, timelines] = sizes.map(|(joints, keys, timelines)| {
            let character = generated(joints, keys, timelines).expect("a valid character");
            let crowd = Crowd::new(&character, instances(&playheads(&character, CROWD, 4)));
            let name = format!("{joints} joints, {keys} keys, {timelines} timelines");
            for &(backend, gpu) in &self.backends {
                match gpu {
                    Some(gpu) => crowd.dispatch(table, gpu, backend, &name, Shape::PerInstance),
                    None => crowd.on_cpu(table, backend, &name),
                }
            }
            crowd
        });
        self.growth(table, "500 joints : 50", 12.0, [&joints, &base]);
        self.growth(table, "300 keys : 30", 1.5, [&keys, &base]);
        self.growth(table, "3000 keys : 300", 1.5, [&most_keys, &keys]);
        let jobs = || [job(&timelines, None), job(&base, None)];
        self.compare(table, "50 arrays of times : 1, cpu".into(), Bound::AtMost(2.0), jobs);
    }

    pub fn goals(&mut self, table: &mut Table) {
        let crowd = ik::crowd();
        for (backend, gpu) in self.backends.clone() {
            let jobs = || [ik::job(&crowd, gpu).expect("the built-in character's joints"), job(&crowd, gpu)];
            self.compare(table, format!("two legs and an aim : plain, {backend}"), Bound::AtMost(1.6), jobs);
        }
    }

    fn growth(&mut self, table: &mut Table, name: &str, most: f64, crowds: [&Crowd; 2]) {
        for (backend, gpu) in self.backends.clone() {
            let jobs = || crowds.map(|crowd| job(crowd, gpu));
            self.compare(table, format!("{name}, {backend}"), Bound::AtMost(most), jobs);
        }
    }

    /// Measures the time of the first job over that of the second.
    pub fn compare<'j>(
        &mut self,
        table: &mut Table,
        name: String,
        bound: Bound,
        make: impl Fn() -> [Job<'j>; 2],
    ) {
        let mut jobs = None;
        self.measure(table, name, bound, || {
            let [first, second] = jobs.get_or_insert_with(&make).each_mut().map(|job| {
                // The first call gives the caches back to this job.
                job();
                seconds(job)
            });
            first / second
        });
    }

    /// Takes a `figure` many times, and holds their median against `bound`.
    pub fn measure(
        &mut self,
        table: &mut Table,
        name: String,
        bound: Bound,
        mut figure: impl FnMut() -> f64,
    ) {
        let mut figures = Vec::new();
        table.run("targets", &name, 1, || figures.push(figure()));
        figures.sort_by(f64::total_cmp);
        if !figures.is_empty() {
            self.results.push((name, bound, figures));
        }
    }

    pub fn print(&self) {
        println!("{:<72}{:>8}{:>18}{:>16}", "ratio of times", "median", "quartiles", "target");
        for (name, bound, ratios) in &self.results {
            let [low, median, high] = [1, 2, 3].map(|quarter| ratios[quarter * ratios.len() / 4]);
            let (target, met) = match *bound {
                Bound::AtLeast(least) => (format!("at least {least}"), median >= least),
                Bound::AtMost(most) => (format!("at most {most}"), median <= most),
            };
            let (spread, verdict) = (format!("{low:.2} to {high:.2}"), if met { "met" } else { "MISSED" });
            println!("{name:<72}{median:>8.2}{spread:>18}{target:>16}  {verdict}");
        }
    }
}

pub fn job<'a>(crowd: &'a Crowd, gpu: Option<&'a Context>) -> Job<'a> {
    match gpu {
        Some(gpu) => {
            let batches = crowd.batches(gpu, Shape::PerInstance);
            Box::new(move || crate::device::dispatch(gpu, &batches))
        }
        None => {
            let (evaluator, mut out) = (crowd.evaluator(), crowd.output());
            Box::new(move || {
                evaluator.evaluate(&crowd.instances, black_box(&mut out)).expect("valid instances")
            })
        }
    }
}

pub fn seconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}
