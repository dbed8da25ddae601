//! From a file to a character, or to one clip.

use std::io::{Read, Seek};
use std::sync::Arc;

use super::bytes::Source;
use super::container::{
    self, BINDING, CLIP, Entry, GRAPH, KNOWN, MASK, MESH, MORPHS, PRIMITIVES, SKELETON, SKIN, UNDECODED,
};
use super::sections::{Kind, Tally, repeated};
use super::{clip, graph, mesh, morph, skeleton};
use crate::error::{At, Error, ErrorKind, Result, check_each, check_index, check_limit, find_name, named};
use crate::graph::Graph;
use crate::limits::Limits;
use crate::model::{Character, Clip};

/// What a clip may take for each node of the skeleton once it is compiled, whatever it moves.
const CLIP_BYTES_PER_NODE: usize = 64;

/// An open `.arcpose` file, of which each call reads and checks only the sections that it needs.
///
/// A file that was cut short gives [`ErrorKind::CutShort`], one that was changed [`ErrorKind::Altered`], and one
/// that needs a later release [`ErrorKind::Unsupported`].
///
/// ```
/// # let bytes = arcpose::packed::to_bytes(&arcpose::demo::character(), &Default::default())?;
/// let mut file = arcpose::packed::Reader::new(std::io::Cursor::new(&bytes))?; // or a `File`
/// let mut hero = file.character_without_clips()?;
/// let run = hero.add_clip(file.clip(file.find_clip("run")?)?)?;
/// assert_eq!((run, file.clip_names().len()), (0, 5));
/// # Ok::<(), arcpose::Error>(())
/// ```
pub struct Reader<R> {
    file: R,
    limits: Limits,
    entries: Vec<Entry>,
    /// The place of each clip among the entries.
    clips: Vec<usize>,
    /// The section that was read last.
    buffer: Vec<u8>,
}

impl<R: Read + Seek> Reader<R> {
    /// Reads the header and the table of sections. `file` must hold one `.arcpose` file and nothing else.
    pub fn new(file: R) -> Result<Self> {
        Self::with_limits(file, Limits::default())
    }

    /// The same under other limits. Those on keys and decoded bytes apply to each later call by itself.
    pub fn with_limits(mut file: R, limits: Limits) -> Result<Self> {
        let entries = container::read_table(&mut file, &limits)?;
        entries.iter().filter(|entry| !is_known(entry)).try_for_each(|entry| entry.kind.check_skipped())?;
        let clips = (0..entries.len()).filter(|&index| entries[index].is(CLIP)).collect();
        Ok(Self { file, limits, entries, clips, buffer: Vec::new() })
    }

    /// The name of each clip, by index.
    pub fn clip_names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.clips.iter().map(|&entry| &*self.entries[entry].name)
    }

    /// The index of the one clip called `name`.
    pub fn find_clip(&self, name: &str) -> Result<usize> {
        find_name("clip", name, self.clip_names())
    }

    /// Reads clip number `index`, and nothing else. [`Character::add_clip`] holds it against a skeleton.
    pub fn clip(&mut self, index: usize) -> Result<Clip> {
        check_index("clip", index, self.clips.len())?;
        self.read_clip(index, &mut Tally::new(self.limits))
    }

    /// Reads the skeleton, skins, masks, morphs and meshes.
    pub fn character_without_clips(&mut self) -> Result<Character> {
        let mut tally = Tally::new(self.limits);
        let (mut character, _) = self.read_body(&mut tally)?;
        character.warnings.extend(tally.warning());
        Ok(character)
    }

    /// Reads the animation graphs, and nothing else.
    pub fn graphs(&mut self) -> Result<Vec<Graph>> {
        self.read_graphs(&mut Tally::new(self.limits))
    }

    /// Reads the whole file, and checks every byte of it.
    pub fn character(&mut self) -> Result<Character> {
        self.character_and_graphs().map(|(character, _)| character)
    }

    pub(crate) fn character_and_graphs(&mut self) -> Result<(Character, Vec<Graph>)> {
        let mut tally = Tally::new(self.limits);
        let (mut character, first_bound_clip) = self.read_body(&mut tally)?;
        for index in 0..self.clips.len() {
            tally.add_bytes(CLIP_BYTES_PER_NODE * character.skeleton().nodes().len())?;
            character.add_clip(self.read_clip(index, &mut tally)?)?;
        }
        first_bound_clip
            .iter()
            .try_for_each(|&clip| check_index("clip", clip, self.clips.len()))
            .at(|| BINDING.tag)?;
        character.first_bound_clip = first_bound_clip;
        for entry in self.entries.iter().filter(|entry| !is_known(entry)) {
            entry.read(&mut self.file, &mut self.buffer)?;
        }
        let graphs = self.read_graphs(&mut tally)?;
        character.warnings.extend(tally.warning());
        Ok((character, graphs))
    }

    fn read_graphs(&mut self, tally: &mut Tally) -> Result<Vec<Graph>> {
        let count = self.entries.iter().filter(|entry| entry.is(GRAPH)).count();
        check_limit("graphs in a file", count as u64, graph::MAX_COUNT)?;
        self.all(GRAPH, "graph", |source| graph::read(source, tally))
    }

    fn read_clip(&mut self, index: usize, tally: &mut Tally) -> Result<Clip> {
        let entry = &self.entries[self.clips[index]];
        let source = entry.read(&mut self.file, &mut self.buffer);
        let read = source.and_then(|source| source.whole(|source| clip::read(source, &entry.name, tally)));
        read.at(|| named("clip", index, &entry.name))
    }

    /// Everything but the clips; and the first of those that came from another character.
    fn read_body(&mut self, tally: &mut Tally) -> Result<(Character, Option<usize>)> {
        self.entries.iter().filter(|entry| !is_known(entry)).try_for_each(|entry| tally.skip(entry.kind))?;
        let skeleton =
            self.single(SKELETON, "the skeleton", |source| skeleton::read_skeleton(source, &tally.limits))?;
        let mut character =
            Character::new(skeleton.ok_or_else(|| Error::invalid("the file has no skeleton"))?);
        let nodes = character.skeleton().nodes().len();
        for skin in self.all(SKIN, "skin", skeleton::read_skin)? {
            character.add_skin(skin)?;
        }
        for mask in self.all(MASK, "mask", |source| skeleton::read_mask(source, nodes))? {
            character.add_mask(mask)?;
        }
        self.single(MORPHS, "the morphs", |source| morph::read_morphs(source, &mut character))?;
        let first_bound_clip = self.single(BINDING, "the facts for binding", |source| {
            skeleton::read_binding(source, &mut character)
        })?;

        let meshes = self.all(MESH, "mesh", |source| {
            let mesh = mesh::read_mesh(source, tally)?;
            tally.add_bytes(mesh.bytes()).map(|()| Arc::new(mesh))
        })?;
        let primitives = self
            .single(PRIMITIVES, "the primitives", |source| mesh::read_primitives(source, &meshes, tally))?;
        check_each("primitive", primitives.unwrap_or_default(), |primitive| {
            character.add_primitive(primitive)
        })?;
        if let Some(cause) = self.single(UNDECODED, "the meshes", |source| source.text().map(String::from))? {
            character.primitives = Err(ErrorKind::Unsupported(cause).into());
        }
        Ok((character, first_bound_clip.flatten()))
    }

    /// What `read` makes of each section of one kind. An error is placed at `what` and the section's number.
    fn all<T>(
        &mut self,
        kind: Kind,
        what: &str,
        mut read: impl FnMut(&mut Source<'_>) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = Vec::new();
        check_each(what, self.entries.iter().filter(|entry| entry.is(kind)), |entry| {
            entry.read(&mut self.file, &mut self.buffer)?.whole(&mut read).map(|item| items.push(item))
        })?;
        Ok(items)
    }

    /// What `read` makes of a section that a file has at most once.
    fn single<T>(
        &mut self,
        kind: Kind,
        place: &str,
        read: impl FnOnce(&mut Source<'_>) -> Result<T>,
    ) -> Result<Option<T>> {
        let mut found = self.entries.iter().filter(|entry| entry.is(kind));
        match (found.next(), found.next()) {
            (None, _) => Ok(None),
            (Some(entry), None) => entry
                .read(&mut self.file, &mut self.buffer)
                .and_then(|source| source.whole(read))
                .map(Some)
                .at(|| place),
            _ => Err(repeated(kind.tag)),
        }
    }
}

impl<R> std::fmt::Debug for Reader<R> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Reader {{ sections: {}, clips: {} }}", self.entries.len(), self.clips.len())
    }
}

fn is_known(entry: &Entry) -> bool {
    KNOWN.iter().any(|&kind| entry.is(kind))
}
