//! Time and peak memory of importing, streaming and baking. Each job runs in a process of its own, so
//! that its peak is its own. Peaks are read from Linux's `/proc`.

use std::error::Error;
use std::fmt::Write as _;
use std::fs::File;
use std::io::Write;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use arcpose::bake::{Bake, Format, Options};
use arcpose::import::{self, Asset};
use arcpose::{Backend, Engine, Output, demo};

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

const BAKE_BYTES: u64 = 2_000_000_000;

fn main() -> Outcome {
    if let [_, flag, job, folder] = &std::env::args().collect::<Vec<_>>()[..]
        && flag == "--job"
    {
        return measure(job, Path::new(folder));
    }
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    for (name, frames) in [("1x", 10_000), ("10x", 100_000)] {
        let (bvh, glb) =
            (folder.path().join(format!("{name}.bvh")), folder.path().join(format!("{name}.glb")));
        std::fs::write(&bvh, capture(frames)?)?;
        let asset = import::Importer::default().open(&bvh)?;
        Bake::new(&asset, Format::Glb, &Options::default().fps(120.0))?.write(
            &Engine::new(Backend::Cpu)?,
            glb,
            |_| {},
        )?;
    }
    println!("{:<34}{:>9}{:>9}{:>9}{:>9}", "job", "MB", "seconds", "MB/s", "peak MB");
    let imports = ["import 1x.bvh", "import 10x.bvh", "import 1x.glb", "import 10x.glb"];
    let others = ["first pose on gpu", "stream a million on gpu", "stream a million on cpu"];
    for job in imports.into_iter().chain(others).chain(["write zeros", "write zeros and sync", "bake to npy"])
    {
        if !Command::new(std::env::current_exe()?).args(["--job", job]).arg(folder.path()).status()?.success()
        {
            println!("{job}: failed");
        }
    }
    Ok(())
}

/// A BVH file like a studio's: 31 joints at 120 Hz, with four decimals.
fn capture(frames: usize) -> Outcome<String> {
    let rotations = "Zrotation Yrotation Xrotation";
    let mut text = format!(
        "HIERARCHY\nROOT hips\n{{\nOFFSET 0 0 0\nCHANNELS 6 Xposition Yposition Zposition {rotations}\n"
    );
    text += &(format!("JOINT bone\n{{\nOFFSET 0 1 0\nCHANNELS 3 {rotations}\n").repeat(5) + &"}\n".repeat(5))
        .repeat(6);
    write!(text, "}}\nMOTION\nFrames: {frames}\nFrame Time: .0083333\n")?;
    for frame in 0..frames {
        (0..96).try_for_each(|channel| {
            write!(text, "{:.4} ", 40.0 * (0.01 * frame as f64 + f64::from(channel)).sin())
        })?;
        text.push('\n');
    }
    Ok(text)
}

fn measure(job: &str, folder: &Path) -> Outcome {
    let (start, output) = (Instant::now(), folder.join("output"));
    let bytes = match job.split(' ').collect::<Vec<_>>()[..] {
        ["import", name] => import::load(folder.join(name)).map(|_| folder.join(name).metadata())??.len(),
        [kind @ ("first" | "stream"), .., backend] => {
            let (character, mut bytes) = (demo::character(), 0);
            let engine = Engine::new(if backend == "gpu" { Backend::Gpu } else { Backend::Cpu })?;
            let crowd = demo::crowd(&character).take(if kind == "first" { 1 } else { 1_000_000 });
            engine.animator(&character, &Output::skin(0))?.stream(crowd, |_, floats| {
                bytes += size_of_val(floats) as u64;
                Outcome::Ok(())
            })?;
            bytes
        }
        ["write", "zeros", ref sync @ ..] => {
            let (mut file, zeros) = (File::create(&output)?, vec![0; 4_000_000]);
            (0..BAKE_BYTES / 4_000_000).try_for_each(|_| file.write_all(&zeros))?;
            sync.first().map(|_| file.sync_data()).transpose()?;
            BAKE_BYTES
        }
        _ => {
            let asset = Asset::from(demo::character());
            let seconds: f32 = asset.character().clips().iter().map(arcpose::Clip::duration).sum();
            let bake = Bake::new(
                &asset,
                Format::Npy,
                &Options::default().fps(BAKE_BYTES as f64 / (53.0 * 48.0) / f64::from(seconds)),
            )?;
            bake.write(&Engine::new(Backend::Cpu)?, &output, |_| {})?;
            bake.bytes()
        }
    };
    let (seconds, megabytes) = (start.elapsed().as_secs_f64(), bytes as f64 / 1e6);
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:")?.trim_end_matches("kB").trim().parse::<f64>().ok());
    let peak = peak.map_or("-".into(), |kibibytes| format!("{:.0}", kibibytes * 1024.0 / 1e6));
    println!("{job:<34}{megabytes:>9.0}{seconds:>9.3}{:>9.0}{peak:>9}", megabytes / seconds);
    Ok(if output.exists() { std::fs::remove_file(output) } else { Ok(()) }?)
}
