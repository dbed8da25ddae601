//! The bound, and what it is measured on.

use glam::{DAffine3, DVec3};

use super::weights;
use crate::error::{At, Error, Result, check_index};
use crate::model::Character;

/// How far a compressed clip may stray from its source.
///
/// Every node has three virtual vertices, at the distance [`shell`](Self::shell) along its own axes. None of them
/// may be further than [`max_error`](Self::max_error) from where the source puts it. Both lengths are in the units
/// of model space, whatever scale the skeleton's nodes have at rest.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    max_error: Option<f64>,
    shell: Option<f64>,
    tightened: Vec<(usize, f64)>,
    pub(super) exact_clips: Vec<usize>,
}

/// The options, worked out for each node of one skeleton.
#[derive(Debug)]
pub(super) struct Bound {
    /// How far each node's vertices may stray.
    pub limits: Vec<f64>,
    /// How far out they lie along each axis, in the node's own units.
    pub shells: Vec<DVec3>,
    /// How far each morph's weight may stray.
    pub weights: Vec<f64>,
}

impl Options {
    /// Sets the bound. By default it is 6e-5 of the character's size: 0.1 mm for a person.
    pub fn max_error(self, max_error: f64) -> Self {
        Self { max_error: Some(max_error), ..self }
    }

    /// Sets how far the skin is taken to be from the joints. By default it is 0.02 of the character's size:
    /// 3 cm for a person.
    pub fn shell(self, shell: f64) -> Self {
        Self { shell: Some(shell), ..self }
    }

    /// Gives one node a tighter bound, as for a hand that holds a weapon near the camera.
    pub fn tighten(mut self, node: usize, max_error: f64) -> Self {
        self.tightened.push((node, max_error));
        self
    }

    /// Makes [`Character::compress_clips`] leave clip number `clip` as it is.
    pub fn keep_exact(mut self, clip: usize) -> Self {
        self.exact_clips.push(clip);
        self
    }

    /// The bound and the shell that apply to `character`, with the defaults filled in.
    pub fn lengths(&self, character: &Character) -> (f64, f64) {
        let size = size(character, &character.skeleton().rest_model());
        (self.max_error.unwrap_or(6e-5 * size), self.shell.unwrap_or(0.02 * size))
    }

    pub(super) fn bound(&self, character: &Character) -> Result<Bound> {
        let (skeleton, (max_error, shell)) = (character.skeleton(), self.lengths(character));
        check_length("the bound", max_error).and(check_length("the shell", shell))?;
        let mut limits = vec![max_error; skeleton.nodes().len()];
        for &(node, limit) in &self.tightened {
            check_index("node", node, limits.len())?;
            check_length("the bound", limit).at(|| skeleton.place(node))?;
            limits[node] = limits[node].min(limit);
        }
        // A node that rests at a scale of zero, to appear later, takes the units of its parent.
        let (rest, mut scales) = (skeleton.rest_model(), vec![DVec3::ONE; limits.len()]);
        for &node in skeleton.parents_first() {
            let above = skeleton.nodes()[node].parent().map_or(1.0, |parent| scales[parent].max_element());
            let own = DVec3::from_array([0, 1, 2].map(|axis| rest[node].matrix3.col(axis).length()));
            let is_usable = own.cmpgt(DVec3::splat(1e-6 * above)) & own.is_finite_mask();
            scales[node] = DVec3::select(is_usable, own, DVec3::splat(above));
        }
        let shells = scales.into_iter().map(|scale| shell / scale).collect();
        Ok(Bound { limits, shells, weights: weights::tolerances(character, max_error) })
    }
}

fn check_length(what: &str, length: f64) -> Result<()> {
    if length > 0.0 && length.is_finite() {
        Ok(())
    } else {
        Err(Error::invalid(format!("{what} must be a finite length above 0, not {length}")))
    }
}

/// The longest side of the box around the joints at rest. A file may also hold a distant camera, so only the
/// joints of skins count, or else the animated nodes. Where those lie at one point, the meshes give the size.
fn size(character: &Character, rest: &[DAffine3]) -> f64 {
    fn longest_side(points: impl Iterator<Item = DVec3>) -> Option<f64> {
        let corners = (DVec3::INFINITY, DVec3::NEG_INFINITY);
        let (low, high) = points.fold(corners, |(low, high), point| (low.min(point), high.max(point)));
        Some((high - low).max_element()).filter(|side| side.is_normal() && *side > 0.0)
    }
    let place = |node: usize| rest[node].translation;
    let joints = character.skins().iter().flat_map(|skin| skin.joints());
    let animated = character.clips().iter().flat_map(|clip| clip.animated_nodes());
    let vertices = character.primitives().unwrap_or_default().iter().flat_map(|primitive| {
        let matrix = if primitive.skin.is_some() { DAffine3::IDENTITY } else { rest[primitive.node] };
        primitive.mesh.positions().iter().map(move |position| matrix.transform_point3(position.as_dvec3()))
    });
    (longest_side(joints.map(|&node| place(node))))
        .or_else(|| longest_side(animated.map(place)))
        .or_else(|| longest_side(vertices))
        .or_else(|| longest_side((0..rest.len()).map(place)))
        .unwrap_or(1.0)
}
