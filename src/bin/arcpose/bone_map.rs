//! Bone maps as files: a JSON object with a node's name, or its index, under each bone's name.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use arcpose::retarget::{BoneMap, HumanBone};
use arcpose::{Character, Skeleton};
use serde_json::Value;

use crate::escape::steers;
use crate::fault::{Fault, Outcome};
use crate::terminal::say;

/// Which files a map is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Character,
    Clips,
}

pub struct MapFile {
    path: PathBuf,
    /// The side that the command line gives it to, if it does.
    role: Option<Role>,
    nodes: Vec<(HumanBone, Value)>,
}

/// Prints `map` with a bone on each line. A node whose name is empty or repeated is given by its index.
/// A bone that retargeting needs, and that has no node, is `null`.
pub fn print(map: &BoneMap, skeleton: &Skeleton) -> Outcome {
    let is_needed = |bone: HumanBone| {
        ["hips", "UpperLeg", "LowerLeg", "Foot", "UpperArm", "LowerArm", "Hand"]
            .iter()
            .any(|end| bone.name().ends_with(end))
    };
    let line = |&bone: &HumanBone| {
        let value = |node: usize| own_name(skeleton, node).map_or(Value::from(node), Value::from);
        let value = map.get(bone).map_or(Value::Null, value).to_string();
        // What would steer a terminal becomes one of JSON's escapes, so that it is read back as it was.
        let escaped = |c: char| if steers(c) { format!("\\u{:04x}", u32::from(c)) } else { c.into() };
        format!("  \"{bone}\": {}", value.chars().map(escaped).collect::<String>())
    };
    let lines: Vec<String> =
        HumanBone::ALL.iter().filter(|&&bone| map.get(bone).is_some() || is_needed(bone)).map(line).collect();
    format!("{{\n{}\n}}", lines.join(",\n")).lines().try_for_each(|line| say!("{line}"))
}

fn own_name(skeleton: &Skeleton, node: usize) -> Option<&str> {
    let name = skeleton.nodes().get(node)?.name();
    (!name.is_empty() && skeleton.find(name).is_ok()).then_some(name)
}

/// Gives `character` the last of `maps` that is for it. Returns why each of the others is not, by index.
pub fn apply(maps: &[MapFile], character: &mut Character, role: Role) -> Outcome<HashMap<usize, String>> {
    let (mut misfits, mut chosen) = (HashMap::new(), None);
    for (index, file) in maps.iter().enumerate() {
        match file.resolve(character.skeleton(), role) {
            // One that is given to this side goes before one that merely fits.
            Ok(map)
                if file.role.is_some()
                    || chosen.as_ref().is_none_or(|(last, _): &(&MapFile, _)| last.role.is_none()) =>
            {
                chosen = Some((file, map));
            }
            Ok(_) => {}
            Err(cause) => drop(misfits.insert(index, cause)),
        }
    }
    if let Some((file, map)) = chosen {
        character.set_bone_map(Some(map)).map_err(|error| Fault::job(error).within(Some(&file.path)))?;
    }
    Ok(misfits)
}

impl MapFile {
    /// Reads the map that an argument of `--bone-map` names.
    pub fn read(argument: &Path) -> Outcome<Self> {
        let sides = [("character=", Role::Character), ("clips=", Role::Clips)];
        let split =
            |(prefix, role)| Some((PathBuf::from(argument.to_str()?.strip_prefix(prefix)?), Some(role)));
        let (path, role) = sides.into_iter().find_map(split).unwrap_or((argument.into(), None));
        let nodes = entries(&path).map_err(|cause| Fault::Job(cause).within(Some(&path)))?;
        Ok(Self { path, role, nodes })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    fn resolve(&self, skeleton: &Skeleton, role: Role) -> Result<BoneMap, String> {
        if self.role.is_some_and(|own| own != role) {
            return Err("it is given to the other side".into());
        }
        let node =
            |value: &Value| match (value.as_str(), value.as_u64().map_or(usize::MAX, |index| index as usize))
            {
                (Some(name), _) => skeleton.find(name).map_err(|error| error.to_string()),
                (_, index) if index >= skeleton.nodes().len() => Err(format!("there is no node {value}")),
                // Any file has a node of that index, so it says nothing about which file is meant.
                (_, index) if self.role.is_none() && own_name(skeleton, index).is_some() => Err(format!(
                    "node {index} has a name; to give it by its index, write character=FILE or clips=FILE"
                )),
                (_, index) => Ok(index),
            };
        self.nodes
            .iter()
            .map(|(bone, value)| Ok((*bone, node(value).map_err(|cause| format!("{bone}: {cause}"))?)))
            .collect()
    }
}

fn entries(path: &Path) -> Result<Vec<(HumanBone, Value)>, String> {
    let text = std::fs::read_to_string(path).map_err(|error| error.to_string())?;
    let members: serde_json::Map<String, Value> =
        serde_json::from_str(text.trim_start_matches('\u{feff}'))
            .map_err(|error| format!("this is no bone map, as `info --humanoid` prints one: {error}"))?;
    let entry = |(name, node): (String, Value)| {
        let bone =
            name.parse().map_err(|error| format!("{error}; the names are VRM's, such as leftUpperArm"))?;
        if node.is_string() || node.is_u64() {
            Ok((bone, node))
        } else {
            Err(format!("{bone}: {node} is no node's name or index"))
        }
    };
    let entries: Vec<_> =
        members.into_iter().filter(|(_, node)| !node.is_null()).map(entry).collect::<Result<_, _>>()?;
    if entries.is_empty() { Err("the bone map is empty".into()) } else { Ok(entries) }
}
