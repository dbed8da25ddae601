//! Morphs, their targets and their tracks. Each node has weights of its own, even where nodes share a mesh.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use glam::Vec3;
use gltf::json::accessor::Type;
use gltf::json::animation::Interpolation;
use serde_json::Value;

use super::document::{index, items, typed};
use super::{Buffers, Document};
use crate::curve::WeightTrack;
use crate::error::{At, Result, check_length};
use crate::import::repairs::{Repairs, unless_over_limit};
use crate::model::{Character, Mesh, Morph, MorphTarget};
use crate::warning::WarningKind;

/// Adds the morphs of every node, and returns the indices that each node's have.
pub(super) fn add_morphs(
    buffers: &mut Buffers<'_>,
    character: &mut Character,
    repairs: &mut Repairs,
) -> Result<Vec<Range<usize>>> {
    let (document, mut meshes) = (buffers.document, HashMap::new());
    let mut ranges = vec![0..0; character.skeleton().nodes().len()];
    for (node, given) in document.list("nodes").iter().enumerate() {
        let Some(mesh) = index(&given["mesh"]) else { continue };
        let (json, place) = (&document.json["meshes"][mesh], character.skeleton().place(node));
        let is_set = |weights: &Value| items(weights).filter_map(Value::as_f64).any(|weight| weight != 0.0);
        let (count, is_set_on_mesh) =
            meshes.entry(mesh).or_insert_with(|| (target_count(document, mesh), is_set(&json["weights"])));
        let count = count.clone().at(|| &place)?;
        if count == 0 {
            if given.get("weights").map_or(*is_set_on_mesh, is_set) {
                let message = "morph targets are missing, so the default weights are left out";
                repairs.note(WarningKind::LeftOut, message, || place);
            }
            continue;
        }
        // Some exporters write an empty list for none.
        let weights = [given, json].into_iter().map(|own| &own["weights"]).find(|own| own.get(0).is_some());
        let weights: Vec<f32> =
            weights.map_or(Ok(vec![0.0; count]), typed).at(|| format!("{place}: weights"))?;
        check_length("default weights, one for each morph target", count, weights.len()).at(|| &place)?;
        // The format has no place for names. These two are the ones that exporters have settled on.
        let names = [json, &json["primitives"][0]].map(|own| &own["extras"]["targetNames"]);
        ranges[node] = character.morphs().len()..character.morphs().len() + count;
        for (target, rest) in weights.into_iter().enumerate() {
            let name = names.iter().find_map(|names| names[target].as_str()).unwrap_or_default();
            buffers.charge((size_of::<Morph>() + name.len()) as u64)?;
            character.add_morph(Morph::new(name, node, rest)).at(|| &place)?;
        }
    }
    Ok(ranges)
}

/// The targets of a primitive. Objects that name nothing to move count only beside one that does.
fn targets_of(primitive: &Value) -> &[Value] {
    let targets = primitive["targets"].as_array().map_or(&[][..], Vec::as_slice);
    let moves = |target: &Value| target.as_object().is_some_and(|target| !target.is_empty());
    if targets.iter().any(moves) { targets } else { &[] }
}

/// How many targets the primitives of a mesh have. One may have none, but the others must agree.
fn target_count(document: &Document, mesh: usize) -> Result<usize> {
    let counts = items(&document.json["meshes"][mesh]["primitives"]).map(|own| targets_of(own).len());
    let mut counts = counts.enumerate().filter(|&(_, count)| count > 0);
    let first = counts.next().map_or(0, |(_, count)| count);
    for (primitive, count) in counts {
        check_length("morph targets, as in the primitives before it", first, count)
            .at(|| format!("mesh {mesh}: primitive {primitive}"))?;
    }
    Ok(first)
}

/// Gives `mesh` the targets of its `primitive`, with morphs numbered from 0.
pub(super) fn with_targets(
    mesh: Mesh,
    buffers: &mut Buffers<'_>,
    primitive: &Value,
    repairs: &mut Repairs,
    place: impl Fn() -> String,
) -> Result<Mesh> {
    let (count, mut targets) = (mesh.positions().len(), Vec::new());
    let parts = [
        ("POSITION", true),
        ("NORMAL", !mesh.normals().is_empty()),
        ("TANGENT", !mesh.tangents().is_empty()),
    ];
    for (morph, given) in targets_of(primitive).iter().enumerate() {
        let mut deltas: [Vec<Vec3>; 3] = Default::default();
        for (part, (name, is_used)) in parts.into_iter().enumerate() {
            let Some(accessor) = given.get(name).filter(|_| is_used) else { continue };
            let read = typed(accessor).and_then(|accessor| buffers.floats(accessor, Type::Vec3)).and_then(
                |floats| {
                    check_length("deltas, one for each vertex", count, floats.len() / 3)?;
                    Ok(bytemuck::cast_slice::<_, Vec3>(&floats).to_vec())
                },
            );
            if part == 0 {
                deltas[0] = read.at(|| format!("target {morph}: {name}"))?;
            } else if let Some(own) =
                unless_over_limit(read)?.ok().filter(|own| own.iter().all(|d| d.is_finite()))
            {
                deltas[part] = own;
            } else {
                let message = "a morph target's normals or tangents cannot be read, and are left out";
                repairs.note(WarningKind::LeftOut, message, &place);
            }
        }
        let delta = |vertex: usize| deltas.each_ref().map(|all| all.get(vertex).copied().unwrap_or_default());
        let given = 0..deltas.iter().map(Vec::len).max().unwrap_or(0);
        let target = MorphTarget::from_deltas(morph, given.map(|vertex| (vertex as u32, delta(vertex))));
        targets.push(target.at(|| format!("target {morph}"))?);
    }
    mesh.with_targets(targets)
}

/// `mesh` for a node whose morphs start at `first`.
pub(super) fn numbered_from(buffers: &mut Buffers<'_>, mesh: Arc<Mesh>, first: usize) -> Result<Arc<Mesh>> {
    if first == 0 || mesh.targets().is_empty() {
        return Ok(mesh);
    }
    buffers.charge(mesh.bytes() as u64)?;
    Ok(Arc::unwrap_or_clone(mesh).with_morphs_from(first).into())
}

/// A track for each of a node's `count` morphs, from a sampler's `values`.
pub(super) fn weight_tracks(
    times: &Arc<[f32]>,
    values: &[f32],
    interpolation: Interpolation,
    count: usize,
) -> Result<Vec<WeightTrack>> {
    let each = if interpolation == Interpolation::CubicSpline { 3 } else { 1 };
    let expected = times.len().saturating_mul(each * count);
    check_length("weights, one for each morph target at each time", expected, values.len())?;
    let track = |target: usize| {
        let keys = Vec::from_iter(values.iter().skip(target).step_by(count).copied());
        match interpolation {
            Interpolation::Step => WeightTrack::step(times.clone(), keys),
            Interpolation::Linear => WeightTrack::linear(times.clone(), keys),
            Interpolation::CubicSpline => WeightTrack::cubic(times.clone(), keys.as_chunks().0),
        }
    };
    (0..count).map(|target| track(target).at(|| format!("target {target}"))).collect()
}
