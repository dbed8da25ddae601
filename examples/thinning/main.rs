//! Thins a motion, rebuilds it with each curve, and prints the errors as a table.
//!
//! `cargo run --release --example thinning -- [FILE [STEP]]`

mod measure;

use std::num::NonZeroUsize;

use arcpose::{Continuity, Curve};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let file = arguments.next();
    let step = arguments.next().map(|step| step.parse::<NonZeroUsize>()).transpose()?;
    let step = step.map_or(if file.is_some() { 8 } else { 2 }, NonZeroUsize::get);
    let character = file.map_or_else(|| Ok(arcpose::demo::character()), arcpose::import::load)?;
    let clip = character.clips().first().ok_or("the file has no clip")?;
    let curves = [
        ("nlerp", Curve::NLERP),
        ("slerp", Curve::SLERP),
        ("squad", Curve::SQUAD),
        ("circular", Curve::CIRCULAR),
        ("circular, C2", Curve::CIRCULAR.continuity(Continuity::C2)),
        ("circular, C3", Curve::CIRCULAR.continuity(Continuity::C3)),
        ("circular, published rule", Curve::CIRCULAR_PUBLISHED),
    ];
    println!("| Curve | RMS error | Worst error |\n|---|--:|--:|");
    for (name, curve) in curves {
        // Frame 0 of a capture is often a T-pose that is no part of the motion.
        let errors = measure::rebuild(clip, 1, step, curve)?;
        println!("| {name} | {:.2}° | {:.1}° |", errors.rms, errors.worst);
    }
    Ok(())
}
