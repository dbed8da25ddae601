//! Runs criterion, and keeps each row's median so that one run can print its own ratios.

use std::time::{Duration, Instant};

use criterion::{Criterion, SamplingMode, Throughput};

pub struct Table {
    criterion: Criterion,
    rows: Vec<Row>,
}

struct Row {
    name: String,
    items: usize,
    seconds: f64,
    error: Option<f64>,
}

impl Table {
    pub fn new() -> Self {
        let criterion = Criterion::default().sample_size(20).warm_up_time(Duration::from_millis(300));
        Self {
            criterion: criterion.measurement_time(Duration::from_secs(2)).configure_from_args(),
            rows: Vec::new(),
        }
    }

    /// Times `work`, which handles `items`, unless the command line filters it out. Says whether it ran.
    pub fn time(&mut self, group: &str, name: &str, items: usize, work: impl FnMut()) -> bool {
        let mut samples = self.run(group, name, items, work);
        samples.sort_by(f64::total_cmp);
        let row = |&seconds: &f64| Row { name: format!("{group}/{name}"), items, seconds, error: None };
        self.rows.extend(samples.get(samples.len() / 2).map(row));
        !samples.is_empty()
    }

    /// As [`Self::time`], but it returns the seconds of each sample and adds no row.
    pub fn run(&mut self, group: &str, name: &str, items: usize, mut work: impl FnMut()) -> Vec<f64> {
        let (mut samples, mut runs) = (Vec::new(), self.criterion.benchmark_group(group));
        runs.throughput(Throughput::Elements(items as u64)).sampling_mode(SamplingMode::Flat);
        runs.bench_function(name, |bencher| {
            bencher.iter_custom(|rounds| {
                let start = Instant::now();
                (0..rounds).for_each(|_| work());
                let elapsed = start.elapsed();
                samples.push(elapsed.as_secs_f64() / rounds as f64);
                elapsed
            });
        });
        runs.finish();
        samples
    }

    /// Gives the last row its error against the reference.
    pub fn error(&mut self, error: f64) {
        self.rows.last_mut().into_iter().for_each(|row| row.error = Some(error));
    }

    /// Millions of items a second in each row of `group`, with the rest of the row's name.
    #[allow(dead_code, reason = "the Bevy benchmark draws no plot")]
    pub fn speeds(&self, group: &str) -> impl Iterator<Item = (&str, f64)> {
        self.rows.iter().filter_map(move |row| {
            let name = row.name.strip_prefix(group)?.strip_prefix('/')?;
            Some((name, row.items as f64 / row.seconds / 1e6))
        })
    }

    /// Prints every row, each with its speed as a multiple of the first one of its group.
    pub fn print(&self) {
        println!("{:<56}{:>12}{:>14}{:>9}{:>10}", "row", "ms", "millions/s", "ratio", "error");
        for row in &self.rows {
            let speed = |row: &Row| row.items as f64 / row.seconds;
            let first =
                self.rows.iter().find(|other| other.name.split('/').next() == row.name.split('/').next());
            let ratio = speed(row) / speed(first.unwrap_or(row));
            let error = row.error.map_or(String::new(), |error| format!("{error:.1e}"));
            println!(
                "{:<56}{:>12.3}{:>14.1}{ratio:>9.2}{error:>10}",
                row.name,
                row.seconds * 1e3,
                speed(row) / 1e6
            );
        }
    }
}
