//! From a character to a file.

use std::collections::HashMap;
use std::sync::Arc;

use super::container::{
    BINDING, Builder, CLIP, GRAPH, MASK, MESH, MORPHS, PRIMITIVES, SKELETON, SKIN, UNDECODED,
};
use super::{clip, graph, mesh, morph, skeleton};
use crate::error::{At, Error, Result, check_limit, named};
use crate::graph::Graph;
use crate::model::{Character, Primitive};
use crate::warning::{Warning, WarningKind};

/// What a file holds. By default that is the whole character, and no graph.
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    meshes: bool,
    clips: Option<Vec<usize>>,
    graphs: Vec<Graph>,
}

impl Default for Options {
    fn default() -> Self {
        Self { meshes: true, clips: None, graphs: Vec::new() }
    }
}

impl Options {
    /// Sets whether the meshes are stored. A renderer that has its own needs none.
    pub fn meshes(self, meshes: bool) -> Self {
        Self { meshes, ..self }
    }

    /// Stores these clips, in this order, instead of all.
    pub fn clips(self, clips: impl IntoIterator<Item = usize>) -> Self {
        Self { clips: Some(clips.into_iter().collect()), ..self }
    }

    /// Stores these animation graphs too. Each must have a name of its own, and fit the clips that are stored.
    pub fn graphs(self, graphs: impl IntoIterator<Item = Graph>) -> Self {
        Self { graphs: graphs.into_iter().collect(), ..self }
    }
}

/// The bytes of an `.arcpose` file. The same character always gives the same bytes.
///
/// Clips are stored as they are, so [compress](Character::compress_clips) them first. Warnings are not stored.
pub fn to_bytes(character: &Character, options: &Options) -> Result<Vec<u8>> {
    let clips = options.clips.clone().unwrap_or_else(|| (0..character.clips().len()).collect());
    let first_bound_clip = clips.iter().position(|&clip| clip >= character.own_clips().len());
    let mut file = Builder::default();
    file.push(SKELETON, "", |sink| skeleton::write_skeleton(character.skeleton(), sink))?;
    for skin in character.skins() {
        file.push(SKIN, "", |sink| skeleton::write_skin(skin, sink))?;
    }
    for mask in character.masks() {
        file.push(MASK, "", |sink| skeleton::write_mask(mask, sink))?;
    }
    if !character.morphs().is_empty() {
        file.push(MORPHS, "", |sink| morph::write_morphs(character.morphs(), sink))?;
    }
    file.push(BINDING, "", |sink| skeleton::write_binding(character, first_bound_clip, sink))?;
    match character.primitives() {
        Ok(primitives) if options.meshes && !primitives.is_empty() => push_meshes(&mut file, primitives)?,
        // Whoever asks the file for vertices is then told why it has none.
        Err(error) if options.meshes => file.push(UNDECODED, "", |sink| sink.text(&error.to_string()))?,
        _ => {}
    }
    for &index in &clips {
        let own = character.clip_at(index)?;
        file.push(CLIP, own.name(), |sink| clip::write(own, sink))?;
    }
    if !options.graphs.is_empty() {
        push_graphs(&mut file, &options.graphs, character, &clips)?;
    }
    file.finish()
}

/// One warning that lists what the character's source has and [`to_bytes`] does not store, such as textures and
/// cameras, if there is any. What `options` leave out is not listed, nor what [`Character::warnings`] tell of.
pub fn omissions(character: &Character, options: &Options) -> Option<Warning> {
    let of_meshes = character.omissions.of_meshes.iter().filter(|_| options.meshes);
    let all = Vec::from_iter(of_meshes.chain(&character.omissions.others).copied());
    let message = || format!("an .arcpose file cannot hold these, so they are left out: {}", all.join(", "));
    (!all.is_empty()).then(|| Warning::new(WarningKind::LeftOut, message()))
}

fn push_graphs(file: &mut Builder, graphs: &[Graph], character: &Character, clips: &[usize]) -> Result<()> {
    check_limit("graphs in a file", graphs.len() as u64, graph::MAX_COUNT)?;
    let mut stored = Character::new(character.skeleton().clone());
    for morph in character.morphs() {
        stored.add_morph(morph.clone())?;
    }
    for &clip in clips {
        stored.add_clip(character.clip_at(clip)?.clone())?;
    }
    for (index, own) in graphs.iter().enumerate() {
        let place = || named("graph", index, own.name());
        if let Some(twin) = graphs[..index].iter().position(|other| other.name() == own.name()) {
            return Err(Error::invalid(format!("graph {twin} has the same name")).at(place()));
        }
        own.check(&stored).at(place)?;
        file.push(GRAPH, "", |sink| graph::write(own, sink))?;
    }
    Ok(())
}

/// A mesh that several primitives share is stored once.
fn push_meshes(file: &mut Builder, primitives: &[Primitive]) -> Result<()> {
    let (mut numbers, mut meshes) = (HashMap::new(), Vec::new());
    for primitive in primitives {
        check_limit("the index of a primitive", primitive.index as u64, u32::MAX.into())?;
        let next = numbers.len();
        let number = *numbers.entry(Arc::as_ptr(&primitive.mesh)).or_insert(next);
        if number == next {
            file.push(MESH, "", |sink| mesh::write_mesh(&primitive.mesh, sink))?;
        }
        meshes.push(number);
    }
    file.push(PRIMITIVES, "", |sink| mesh::write_primitives(primitives, &meshes, sink))
}
