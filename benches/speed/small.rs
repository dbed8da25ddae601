//! The targets for a hero and for small crowds, on the CPU. Each is a speed per joint, against that of 32 instances.

use std::time::Duration;

use arcpose::{Character, Curve};

use crate::common::{Table, instances, playheads};
use crate::crowd::Crowd;
use crate::targets::{Bound, Job, Targets, job, seconds};

/// So few that no thread is woken for them.
const FEW: usize = 32;
/// Some leave lanes empty, and some are about as many as it takes to wake threads.
const COUNTS: [usize; 10] = [37, 43, 64, 128, 256, 512, 768, 1024, 2048, 4096];
/// Long enough for a pool's threads to fall asleep.
const PAUSE: Duration = Duration::from_millis(2);

impl Targets<'_> {
    pub fn small_crowds(&mut self, table: &mut Table, group: &str, character: &Character) {
        let crowd = |count| {
            Crowd::new(character, instances(&playheads(character, count, 1))).with_curve(Curve::SLERP)
        };
        let (one, few) = (crowd(1), crowd(FEW));
        let jobs = || [repeated(job(&few, None), 8), repeated(job(&one, None), 8 * FEW)];
        self.compare(table, format!("{group}, cpu, speed of 1 : {FEW}"), Bound::AtLeast(0.5), jobs);

        for count in COUNTS {
            let many = crowd(count);
            let mut jobs = [(job(&few, None), FEW), (job(&many, None), count)];
            let name = format!("{group}, cpu, speed of {count} : {FEW}, after a pause");
            self.measure(table, name, Bound::AtLeast(0.9), || {
                let [few, many] = jobs.each_mut().map(|(job, count)| {
                    job();
                    // This thread stays busy, as a game's does.
                    let start = std::time::Instant::now();
                    while start.elapsed() < PAUSE {}
                    seconds(job) / *count as f64
                });
                few / many
            });
        }
    }
}

fn repeated<'a>(mut job: Job<'a>, times: usize) -> Job<'a> {
    Box::new(move || (0..times).for_each(|_| job()))
}
