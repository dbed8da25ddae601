//! The targets for a hero and for small crowds, on the CPU. Each is a speed per joint, against that of 32 instances.

use std::hint::black_box;
use std::time::{Duration, Instant};

use arcpose::cpu::Evaluator;
use arcpose::{Character, Curve, Instance};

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
            let mut sides = [&few, &many].map(|crowd| (crowd, crowd.evaluator(), crowd.output()));
            let name = format!("{group}, cpu, speed of {count} : {FEW}, after a pause");
            self.measure(table, name, Bound::AtLeast(0.9), || {
                let [few, many] = sides
                    .each_mut()
                    .map(|(crowd, evaluator, out)| after_a_pause(evaluator, &crowd.instances, out));
                few / many
            });
        }
    }
}

/// The seconds for each instance, once the other threads sleep.
///
/// An idle pause would add a cold start to both sides, which is most of the time of a few instances and so flatters
/// the ratio. So this thread spends it on the same instances, a few at a time.
fn after_a_pause(evaluator: &Evaluator, instances: &[Instance], out: &mut [f32]) -> f64 {
    let evaluate = |instances: &[Instance], out: &mut [f32]| {
        evaluator.evaluate(instances, black_box(out)).expect("valid instances");
    };
    let (start, floats) = (Instant::now(), FEW * evaluator.floats_per_instance());
    while start.elapsed() < PAUSE {
        instances.chunks(FEW).zip(out.chunks_mut(floats)).for_each(|(few, out)| evaluate(few, out));
    }
    seconds(|| evaluate(instances, out)) / instances.len() as f64
}

fn repeated<'a>(mut job: Job<'a>, times: usize) -> Job<'a> {
    Box::new(move || (0..times).for_each(|_| job()))
}
