//! Every flag of every command acts, or the command says why not.
//!
//! The commands and their flags come from `--help`, so a new one fails here until it has its entry.

use std::process::Command;

use arcpose::{demo, packed};
use serde_json::json;

use crate::cli::Desk;
use crate::support::files::{Gltf, HALF};
use crate::support::gpu;

/// The ways to call each command. Each flag is added to each call, or takes the place of what the call gives it.
const CALLS: [&str; 18] = [
    "demo --instances 8 --backend cpu",
    "info hero.arcpose",
    "info hero.arcpose --json",
    "info hero.arcpose --humanoid",
    "sample hero.arcpose --time 0.41,9 --backend cpu",
    "check hero.arcpose --clip wave --backend cpu",
    "bench hero.arcpose --instances 8 --curve slerp --backend cpu",
    "render hero.arcpose --instances 2 --width 48 --height 48 --output out/a.png",
    "plot --output out/a.svg",
    "plot hero.arcpose --output out/a.svg",
    "bake hero.arcpose --clip walk --backend cpu --output out/a.npy",
    "bake hero.arcpose --clip walk --backend cpu --output out/a.ktx2",
    "bake hero.arcpose --clip walk --backend cpu --output out/a.glb",
    "pack hero.arcpose --clip walk --output out/a.arcpose",
    "pack hero.arcpose --exact --output out/a.arcpose",
    "info still.json",
    "play hero.arcpose --graph walk.json --seconds 1 --output out/a.npy",
    "play hero.arcpose --graph walk.json --seconds 1 --output out/a.ktx2",
];

/// Each flag, with a value that no call has and that is no default.
#[rustfmt::skip]
const FLAGS: &[&str] = &[
    "--backend reference", "--clip run", "--curve squad", "--continuity 2", "--closed", "--seam 0.3",
    "--allow-folder absent", "--max-file-bytes 1", "--max-nodes 1", "--max-depth 1", "--max-keys 1",
    "--max-decoded-bytes 1", "--instances 3", "--nodes", "--humanoid", "--json", "--time 0.3", "--vertices",
    "--reach hand.R=0,1,0.3", "--skinning dual-quaternion", "--tolerance 1e-3", "--output out/b", "--times 0,0.3",
    "--bones", "--width 40", "--height 40", "--joint hips", "--start 0.2", "--end 0.6", "--keys 4", "--format exr",
    "--fps 7", "--loop", "--content model", "--skin 1", "--half", "--max-side 100", "--max-bytes 1", "--footfalls",
    "--foot foot.L", "--shard 2/2", "--max-error 1e-2", "--shell 0.5", "--tighten hand.R=1e-5", "--keep-exact walk",
    "--exact", "--no-meshes", "--diagram dot", "--graph still.json", "--inputs inputs.json", "--seconds 0.5",
];

/// Commands and flags whose effect does not show in what is compared: these commands print only speeds and errors
/// of the clips that the flags change, and every back end gives the same picture. `play` has one back end.
const UNSEEN: [(&str, &str); 5] = [
    ("demo", "--clip --curve --seam"),
    ("check", "--curve --seam"),
    ("bench", "--clip --seam"),
    ("render", "--backend"),
    ("play", "--backend"),
];

/// The flags under this heading are about another file, and the tests of binding have them.
const BINDING: &str = "Clips from other files:";

/// The first words of the entries of a help text that `is_wanted` takes, given their heading.
fn listed(help: &str, is_wanted: impl Fn(&str, &str) -> bool) -> Vec<String> {
    let (mut heading, mut words) = ("", Vec::new());
    for line in help.lines() {
        match line.len() - line.trim_start().len() {
            0 if !line.is_empty() => heading = line,
            2..=6 => {
                let word = line.split_whitespace().find(|word| !word.ends_with(','));
                words.extend(word.filter(|word| is_wanted(heading, word)).map(String::from));
            }
            _ => {}
        }
    }
    words
}

/// What a call does, without the numbers that it measures; and what it says on standard error.
fn outcome(desk: &Desk, words: &[&str]) -> ((bool, String, Vec<Vec<u8>>), String) {
    std::fs::create_dir(desk.path("out")).unwrap();
    let output =
        Command::new(env!("CARGO_BIN_EXE_arcpose")).args(words).current_dir(desk.path(".")).output().unwrap();
    let files = desk
        .list("out")
        .into_iter()
        .map(|name| std::fs::read(desk.path(&format!("out/{name}"))).unwrap_or_default());
    let files = files.collect();
    std::fs::remove_dir_all(desk.path("out")).unwrap();
    let [mut out, errors] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(matches!(output.status.code(), Some(0..=2)), "{words:?}: {errors}");
    if ["demo", "bench"].contains(&words[0]) {
        let is_steady = |word: &&str| !word.contains('.');
        let lines = out.lines().filter(|line| !line.contains("ready in"));
        out = Vec::from_iter(lines.flat_map(str::split_whitespace).filter(is_steady)).join(" ");
    }
    ((output.status.success(), out, files), errors)
}

fn desk() -> Desk {
    let (desk, mut hero) = (Desk::new(), demo::character());
    hero.set_curve(arcpose::Curve::SLERP).unwrap();
    desk.write("hero.arcpose", packed::to_bytes(&hero, &Default::default()).unwrap());
    for (file, clip) in [("walk.json", "walk"), ("still.json", "idle")] {
        let layer = json!({"name": "body", "start": "on", "states": {"on": {"clip": clip, "speed": "pace"}}});
        desk.write(
            file,
            json!({"format_version": 1, "parameters": {"pace": 2}, "layers": [layer]}).to_string(),
        );
    }
    desk.write("inputs.json", r#"[{"time": 0.5, "set": {"pace": 1}}]"#);
    desk
}

#[test]
fn every_flag_changes_the_result_or_is_named_in_a_warning() {
    let (desk, mut silent) = (desk(), Vec::new());
    let commands = listed(&desk.run("--help", 0).0, |heading, word| heading == "Commands:" && word != "help");
    assert!(commands.len() >= 9);
    for command in commands.iter().filter(|&command| command != "render" || gpu().is_some()) {
        let help = desk.run(&format!("{command} --help"), 0).0;
        let flags =
            listed(&help, |heading, word| heading != BINDING && word.starts_with("--") && word != "--help");
        let calls = CALLS.map(|call| Vec::from_iter(call.split(' ')));
        assert!(flags.len() > 12 && calls.iter().any(|call| call[0] == command), "{command} has no call");
        for call in calls.iter().filter(|call| call[0] == command) {
            let (plain, errors) = outcome(&desk, call);
            assert!(plain.0 && !errors.contains("has no effect"), "{call:?}: {errors}");
            for flag in &flags {
                let entry = FLAGS.iter().find(|entry| entry.split(' ').next() == Some(flag));
                let entry = Vec::from_iter(entry.unwrap_or_else(|| panic!("{flag} has no entry")).split(' '));
                let mut words = call.clone();
                match words.iter().position(|word| word == flag) {
                    Some(_) if entry.len() == 1 => continue,
                    Some(at) => words[at + 1] = entry[1],
                    None => words.extend(entry),
                }
                let (found, errors) = outcome(&desk, &words);
                let is_unseen = UNSEEN
                    .iter()
                    .any(|(own, flags)| own == command && flags.split(' ').any(|own| own == flag));
                match errors.contains(&format!("{flag} has no effect: ")) {
                    true => assert!(found == plain, "{words:?} has an effect: {errors}"),
                    false if found == plain && !is_unseen => silent.push(words.join(" ")),
                    false => {}
                }
            }
        }
    }
    assert!(silent.is_empty(), "a flag does nothing, in silence: {silent:#?}");
}

#[test]
fn a_flag_that_its_input_or_another_flag_leaves_idle_is_named() {
    let (desk, mut stepped) = (desk(), Gltf::skeleton());
    stepped.channel(1, "rotation", "STEP", &[0.0, 1.0], &[0.0, 0.0, 0.0, 1.0, 0.0, 0.0, HALF, HALF]);
    desk.write("stepped.glb", stepped.glb());
    stepped.json["animations"] = json!([]);
    desk.write("still.glb", stepped.glb());
    desk.run("pack arm.glb -o small.arcpose", 0);
    for (line, flag) in [
        ("info arm.glb --retarget always", "--retarget"),
        ("info arm.glb --up z", "--up"),
        ("info arm.glb --keep-contacts", "--keep-contacts"),
        ("info arm.glb --reference-time 0", "--reference-time"),
        ("info arm.glb --reference-from absent.bvh", "--reference-from"),
        ("info still.glb --seam 1", "still.glb: --seam"),
        ("info stepped.glb --curve squad", "stepped.glb: --curve"),
        ("info arm.glb --curve squad --continuity 2", "--continuity"),
        ("sample mocap.bvh --time 0 --vertices --backend cpu", "--vertices"),
        ("bench small.arcpose --instances 8 --closed --backend cpu", "--closed"),
        ("bake still.glb --fps 60 --backend cpu -o a.npy", "--fps"),
        ("bake arm.glb --end 2 --backend cpu -o a.npy", "--end"),
        ("bake arm.glb --end 2 --seam 3 --backend cpu -o a.npy", "--end"),
        ("bake arm.glb --skinning linear --backend cpu -o a.npy", "--skinning"),
        ("pack hero.arcpose --exact --footfalls --foot foot.L -o a.arcpose", "--footfalls"),
        ("pack arm.glb --keep-exact 0 --shell 1 -o a.arcpose", "--shell"),
        ("pack arm.glb --tighten elbow=1 -o a.arcpose", "--tighten"),
        ("pack small.arcpose --exact -o a.arcpose", "--exact"),
        ("pack hero.arcpose --clip walk --keep-exact run -o a.arcpose", "--keep-exact"),
        ("pack mocap.bvh --no-meshes -o a.arcpose", "--no-meshes"),
    ] {
        let (_, errors) = desk.run(line, 0);
        assert!(
            errors.contains(&format!("{flag} has no effect: ")) && errors.lines().count() == 1,
            "{line}: {errors}"
        );
    }
    for flag in ["--up z", "--reference-time 0", "--reference-from arm.glb", "--keep-contacts"] {
        let (_, errors) = desk.run(&format!("info arm.glb --clips-from arm.glb --retarget never {flag}"), 0);
        assert!(errors.contains(&format!("{} has no effect: ", flag.split(' ').next().unwrap())), "{errors}");
    }
    for line in [
        "info hero.arcpose --curve circular --continuity 2 --closed",
        "plot --closed --seam 1 -o a.svg",
        "bake arm.glb --end 0.7 --seam 0.1 --backend cpu -o a.npy",
    ] {
        assert_eq!(desk.run(line, 0).1, "", "{line}");
    }
}
