//! The shapes that morphs give a mesh.

use std::collections::HashMap;

use glam::Vec3;

use crate::error::{Error, Result, check_each, check_finite, check_index, check_length, check_morph_weight};

/// How far some vertices of a [`Mesh`](crate::Mesh) move, in bind space, when a [`Morph`](crate::Morph) has a
/// weight of 1.
///
/// ```
/// use arcpose::{Mesh, MorphTarget, glam::Vec3};
///
/// let lift = MorphTarget::new(0, [1], [Vec3::Y])?; // morph 0 lifts vertex 1
/// let mesh = Mesh::new([Vec3::ZERO, Vec3::X], [0, 0], [1.0, 1.0])?.with_targets([lift])?;
/// assert_eq!(mesh.targets()[0].vertices(), [1]);
/// # Ok::<(), arcpose::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct MorphTarget {
    pub(crate) morph: usize,
    weight: f32,
    vertices: Vec<u32>,
    /// Of positions, normals and tangents. The last two may be empty.
    pub(crate) deltas: [Vec<Vec3>; 3],
    /// The lowest and the highest weight of its morph that bounds must hold. They include 0 and 1.
    pub(crate) range: [f32; 2],
}

/// A vertex, and the deltas of its position, normal and tangent.
pub(crate) type Delta = (u32, [Vec3; 3]);

impl MorphTarget {
    /// The least distance between the weights of a morph's targets, and from 0.
    pub(crate) const LEAST_GAP: f32 = 1e-6;

    /// `vertices` are indices into the mesh, in ascending order, and `positions` has a delta for each.
    pub fn new(morph: usize, vertices: impl Into<Vec<u32>>, positions: impl Into<Vec<Vec3>>) -> Result<Self> {
        let vertices: Vec<u32> = vertices.into();
        if let Some([a, b]) = vertices.windows(2).find(|pair| pair[0] >= pair[1]) {
            return Err(Error::invalid(format!("the vertices must ascend, but {b} follows {a}")));
        }
        let empty = Self { morph, weight: 1.0, vertices, deltas: Default::default(), range: [0.0, 1.0] };
        empty.with_deltas(0, "position deltas", positions.into())
    }

    /// Adds a delta of the normal for each of its vertices.
    pub fn with_normals(self, normals: impl Into<Vec<Vec3>>) -> Result<Self> {
        self.with_deltas(1, "normal deltas", normals.into())
    }

    /// Adds a delta of the tangent for each of its vertices.
    pub fn with_tangents(self, tangents: impl Into<Vec<Vec3>>) -> Result<Self> {
        self.with_deltas(2, "tangent deltas", tangents.into())
    }

    /// Makes this the shape at another `weight` than 1: an in-between. A morph goes in straight lines from the plain
    /// mesh at 0 through each of its targets, and carries straight on past the ends.
    pub fn at_weight(self, weight: f32) -> Result<Self> {
        check_morph_weight(weight)?;
        if weight.abs() < Self::LEAST_GAP {
            return Err(Error::invalid("a target cannot lie at weight 0, which is the plain mesh"));
        }
        Ok(Self { weight, ..self })
    }

    /// Makes its range hold these two weights too.
    pub(crate) fn widen(&mut self, a: f32, b: f32) -> Result<()> {
        check_morph_weight(a).and(check_morph_weight(b))?;
        self.range = [self.range[0].min(a).min(b), self.range[1].max(a).max(b)];
        Ok(())
    }

    fn with_deltas(mut self, part: usize, what: &'static str, deltas: Vec<Vec3>) -> Result<Self> {
        check_length(what, self.vertices.len(), deltas.len())?;
        if let Some(item) = deltas.iter().position(|delta| !delta.is_finite()) {
            let place = format!("vertex {}", self.vertices[item]);
            check_finite("a delta", false).map_err(|error| error.at(place))?;
        }
        self.deltas[part] = deltas;
        Ok(self)
    }

    /// The index of its morph in the character.
    pub fn morph(&self) -> usize {
        self.morph
    }

    /// The weight at which the mesh has this shape.
    pub fn weight(&self) -> f32 {
        self.weight
    }

    /// The vertices that it moves, in ascending order.
    pub fn vertices(&self) -> &[u32] {
        &self.vertices
    }

    /// The delta of each of those vertices' positions.
    pub fn positions(&self) -> &[Vec3] {
        &self.deltas[0]
    }

    /// The delta of each one's normal, or nothing.
    pub fn normals(&self) -> &[Vec3] {
        &self.deltas[1]
    }

    /// The delta of each one's tangent, or nothing.
    pub fn tangents(&self) -> &[Vec3] {
        &self.deltas[2]
    }

    pub(crate) fn each_delta(&self) -> impl Iterator<Item = Delta> {
        let parts =
            |item: usize| self.deltas.each_ref().map(|all| all.get(item).copied().unwrap_or_default());
        self.vertices.iter().enumerate().map(move |(item, &vertex)| (vertex, parts(item)))
    }

    /// A target from deltas in any order. Those of one vertex add up, and those that are zero are dropped.
    pub(crate) fn from_deltas(morph: usize, deltas: impl IntoIterator<Item = Delta>) -> Result<Self> {
        let deltas = summed(deltas);
        let part = |part: usize| Vec::from_iter(deltas.iter().map(|delta| delta.1[part]));
        let has = |part: usize| deltas.iter().any(|delta| delta.1[part] != Vec3::ZERO);
        let mut target = Self::new(morph, Vec::from_iter(deltas.iter().map(|delta| delta.0)), part(0))?;
        if has(1) {
            target = target.with_normals(part(1))?;
        }
        if has(2) { target.with_tangents(part(2)) } else { Ok(target) }
    }

    /// The same target without its zeros, for a mesh with these numbers of positions, normals and tangents.
    fn fitted(self, counts: [usize; 3]) -> Result<Self> {
        self.vertices.last().map_or(Ok(()), |&last| check_index("vertex", last as usize, counts[0]))?;
        let sparse = Self::from_deltas(self.morph, self.each_delta())?;
        match (1..3).find(|&part| counts[part] == 0 && !sparse.deltas[part].is_empty()) {
            Some(part) => {
                let what = ["normals", "tangents"][part - 1];
                Err(Error::invalid(format!("it changes {what}, and the mesh has none")))
            }
            None => Ok(Self { weight: self.weight, range: self.range, ..sparse }),
        }
    }

    /// Checks the targets of a mesh, and sorts them by morph and then by weight.
    pub(super) fn settle(given: impl IntoIterator<Item = Self>, counts: [usize; 3]) -> Result<Vec<Self>> {
        let mut targets = Vec::new();
        check_each("target", given, |target| target.fitted(counts).map(|target| targets.push(target)))?;
        targets.sort_by(|a, b| a.morph.cmp(&b.morph).then(a.weight.total_cmp(&b.weight)));
        let coincide = |a: &Self, b: &Self| a.morph == b.morph && b.weight - a.weight < Self::LEAST_GAP;
        match targets.windows(2).find(|pair| coincide(&pair[0], &pair[1])) {
            Some([a, _]) => Err(Error::invalid(format!("two targets lie at weight {}", a.weight))
                .at(format_args!("morph {}", a.morph))),
            _ => Ok(targets),
        }
    }
}

/// The targets that one morph has in one mesh, by ascending weight. There is at least one.
#[derive(Clone, Copy)]
pub(crate) struct Shapes<'a>(pub &'a [MorphTarget]);

impl<'a> Shapes<'a> {
    pub fn morph(self) -> usize {
        self.0[0].morph
    }

    /// The weights at which the shape is given, in ascending order: those of the targets, and 0.
    pub fn knots(self) -> impl Iterator<Item = (f32, Option<&'a MorphTarget>)> {
        let (below, above) = self.0.split_at(self.0.partition_point(|target| target.weight < 0.0));
        let knot = |target: &'a MorphTarget| (target.weight, Some(target));
        below.iter().map(knot).chain([(0.0, None)]).chain(above.iter().map(knot))
    }

    /// The one or two targets that make the shape at `weight`, each with its share.
    pub fn shares(self, weight: f32) -> impl Iterator<Item = (&'a MorphTarget, f32)> {
        let (mut from, mut to) = ((0.0, None), (0.0, None));
        for (index, knot) in self.knots().enumerate() {
            (from, to) = (to, knot);
            if index > 0 && knot.0 > weight {
                break;
            }
        }
        let span = to.0 - from.0;
        let both = [(from.1, (to.0 - weight) / span), (to.1, (weight - from.0) / span)];
        both.into_iter().filter_map(|(target, share)| target.filter(|_| share != 0.0).zip(Some(share)))
    }

    /// The deltas at `weight`, by ascending vertex.
    pub fn deltas_at(self, weight: f32) -> Vec<Delta> {
        weighted_sum(self.shares(weight))
    }

    /// The lowest and highest corner of the box that each vertex's delta stays in, over the morph's range.
    pub fn reach(self) -> HashMap<u32, [Vec3; 2]> {
        let [low, high] = self.0[0].range;
        let within = self.0.iter().map(MorphTarget::weight).filter(|&weight| low < weight && weight < high);
        let mut boxes = HashMap::new();
        for (vertex, [delta, ..]) in within.chain([low, high]).flat_map(|weight| self.deltas_at(weight)) {
            let [least, most] = boxes.entry(vertex).or_insert([Vec3::ZERO; 2]);
            (*least, *most) = (least.min(delta), most.max(delta));
        }
        boxes
    }
}

/// The sum of some targets, each times a factor, by ascending vertex.
pub(crate) fn weighted_sum<'a>(terms: impl Iterator<Item = (&'a MorphTarget, f32)>) -> Vec<Delta> {
    summed(terms.flat_map(|(target, factor)| {
        target.each_delta().map(move |(vertex, parts)| (vertex, parts.map(|part| part * factor)))
    }))
}

fn summed(deltas: impl IntoIterator<Item = Delta>) -> Vec<Delta> {
    let mut deltas = Vec::from_iter(deltas.into_iter().filter(|delta| delta.1 != [Vec3::ZERO; 3]));
    deltas.sort_by_key(|delta| delta.0);
    deltas.dedup_by(|next, kept| {
        let is_same = next.0 == kept.0;
        if is_same {
            kept.1 = [0, 1, 2].map(|part| kept.1[part] + next.1[part]);
        }
        is_same
    });
    deltas.retain(|delta| delta.1 != [Vec3::ZERO; 3]);
    deltas
}
