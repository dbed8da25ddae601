//! Both back ends beside plain glam loops and the cost of only storing the output.
//! `docs/performance.md` has the method and the figures.

mod arrays;
#[path = "../common/mod.rs"]
mod common;
mod compressed;
mod crowd;
mod device;
mod generated;
mod ik;
mod plot;
mod poses;
mod skinning;
mod small;
mod targets;

fn main() {
    let gpu = pollster::block_on(arcpose::gpu::Context::new())
        .inspect_err(|error| eprintln!("no GPU rows: {error}"))
        .ok();
    let (mut table, characters) = (common::Table::new(), common::characters());
    let mut targets = targets::Targets::new(gpu.as_ref());
    // The second character in the manual has many joints that never move, so more is asked there.
    for ((name, character), on_cpu) in characters.iter().zip([7.0].into_iter().chain(std::iter::repeat(9.0)))
    {
        poses::kinds(&mut table, gpu.as_ref(), name, character);
        targets.poses(&mut table, name, character, on_cpu);
        targets.small_crowds(&mut table, name, character);
        targets.compression(&mut table, name, character);
    }
    targets.sizes(&mut table);
    targets.goals(&mut table);
    targets.compression_growth(&mut table);
    skinning::run(&mut table, &mut targets, gpu.as_ref(), &characters[0].1);
    poses::counts(&mut table, gpu.as_ref(), &characters[0].1);
    arrays::run(&mut table, gpu.as_ref());
    println!("cpu: {}", arcpose::cpu::description());
    gpu.iter().for_each(|gpu| println!("gpu: {}", gpu.description()));
    table.print();
    targets.print();
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("performance.svg");
    let software = gpu.is_some_and(|gpu| gpu.is_software());
    plot::draw(&table, &characters[0].0, software, &path).expect("a writable folder");
    println!("plot: {}", path.display());
}
