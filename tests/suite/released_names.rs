//! The names that a released program can use outside Rust: WGSL, flags and JSON fields.

use std::collections::BTreeMap;
use std::process::Command;

use crate::support::files::Gltf;

const RELEASES: [&str; 2] = ["0231dde", "1e22969"];

const COMMON_FLAGS: &str = "backend clip curve continuity closed seam clips-from allow-folder max-file-bytes \
    max-nodes max-depth max-keys max-decoded-bytes";
const FLAGS: [(&str, &str); 8] = [
    ("demo", "instances"),
    ("info", "nodes json"),
    ("sample", "time vertices skinning"),
    ("check", "tolerance"),
    ("bench", "instances json"),
    ("render", "output instances time bones width height"),
    ("plot", "output joint start end keys"),
    ("bake", "output format fps start end loop content skin skinning half max-side max-bytes shard"),
];
/// For each command: its arguments, and each object in its JSON with its fields.
const FIELDS: [(&str, &[(&str, &str)]); 3] = [
    (
        "info --json",
        &[
            ("", "warnings"),
            ("/clips/0", "name duration keys tracks"),
            ("/nodes/0", "name parent"),
            ("/skins/0", "joints"),
        ],
    ),
    (
        "sample --time 0 --vertices --backend cpu",
        &[
            ("", "backend duration"),
            ("/samples/0", "time"),
            ("/samples/0/nodes/0", "index name matrix"),
            ("/samples/0/skins/0", "index matrices"),
            ("/samples/0/meshes/0", "node primitive positions"),
        ],
    ),
    (
        "bench --json --instances 8 --backend cpu",
        &[
            ("", "adapter software"),
            ("/results/0", "backend curve instances joints joints_per_second max_error timer"),
        ],
    ),
];

fn output_of(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Each function's signature, each struct's layout and each constant's value, by name.
fn declarations(source: &str) -> BTreeMap<String, String> {
    let module = naga::front::wgsl::parse_str(source).unwrap();
    let describe = |ty: naga::Handle<naga::Type>| match &module.types[ty] {
        naga::Type { name: Some(name), inner: naga::TypeInner::Struct { .. } } => name.clone(),
        naga::Type { inner: naga::TypeInner::Array { size, stride, .. }, .. } => {
            format!("{size:?} of {stride} bytes")
        }
        other => format!("{:?}", other.inner),
    };
    let functions = module.functions.iter().map(|(_, function)| {
        let arguments: Vec<String> =
            function.arguments.iter().map(|argument| describe(argument.ty)).collect();
        (
            &function.name,
            format!("{arguments:?} to {:?}", function.result.as_ref().map(|result| describe(result.ty))),
        )
    });
    let structs = module.types.iter().filter_map(|(_, ty)| {
        let naga::TypeInner::Struct { members, span } = &ty.inner else { return None };
        let members: Vec<_> =
            members.iter().map(|member| (&member.name, member.offset, describe(member.ty))).collect();
        Some((&ty.name, format!("{members:?} in {span} bytes")))
    });
    let constants =
        module.constants.iter().map(|(_, constant)| match &module.global_expressions[constant.init] {
            naga::Expression::Literal(value) => (&constant.name, format!("{value:?}")),
            _ => (&constant.name, describe(constant.ty)),
        });
    functions.chain(structs).chain(constants).filter_map(|(name, what)| Some((name.clone()?, what))).collect()
}

#[test]
#[ignore = "reads the history of the repository"]
fn released_wgsl_keeps_its_names_signatures_and_layouts() {
    let git = |arguments: &[&str]| {
        output_of(Command::new("git").current_dir(env!("CARGO_MANIFEST_DIR")).args(arguments))
    };
    let today = declarations(arcpose::wgsl::SOURCE);
    for release in RELEASES {
        let files = git(&["ls-tree", "--name-only", release, "shaders/lib/", "shaders/extras/"]);
        let source: String = files.lines().map(|file| git(&["show", &format!("{release}:{file}")])).collect();
        let released = declarations(&source);
        assert!(released.len() > 40);
        for (name, declaration) in released {
            assert_eq!(today.get(&name), Some(&declaration), "{name} of {release}");
        }
    }
}

#[test]
fn released_flags_are_still_there() {
    for (command, flags) in FLAGS {
        let help = output_of(Command::new(env!("CARGO_BIN_EXE_arcpose")).args([command, "--help"]));
        for flag in flags.split(' ').chain(COMMON_FLAGS.split_whitespace()) {
            assert!(help.split_whitespace().any(|word| word == format!("--{flag}")), "{command} --{flag}");
        }
    }
}

#[test]
fn released_json_fields_are_still_there() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("arm.glb");
    std::fs::write(&file, Gltf::skinned_arm().glb()).unwrap();
    for (arguments, objects) in FIELDS {
        let text =
            output_of(Command::new(env!("CARGO_BIN_EXE_arcpose")).args(arguments.split(' ')).arg(&file));
        let json: serde_json::Value = serde_json::from_str(&text).unwrap();
        for (object, fields) in objects {
            for field in fields.split(' ') {
                assert!(
                    json.pointer(&format!("{object}/{field}")).is_some(),
                    "{arguments}: {object}/{field}"
                );
            }
        }
    }
}
