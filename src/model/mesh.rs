//! Vertices and the joints that move them.

use std::sync::Arc;

use glam::{Vec2, Vec3, Vec4};

use super::target::{MorphTarget, Shapes};
use crate::error::{At, Error, Result, check_each, check_finite, check_index, check_length, check_limit};

/// Vertices in bind space, each with its joints and weights.
///
/// ```
/// use arcpose::{Mesh, glam::Vec3};
///
/// // One vertex, with two influences. Weights are normalised, and sorted heaviest first.
/// let mesh = Mesh::new([Vec3::X], [0, 1], [1.0, 3.0])?.with_normals([Vec3::Y])?;
/// assert_eq!((mesh.joints(), mesh.weights()), (&[1, 0][..], &[0.75, 0.25][..]));
/// # Ok::<(), arcpose::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Mesh {
    positions: Vec<Vec3>,
    normals: Vec<Vec3>,
    tangents: Vec<Vec4>,
    uv_sets: Vec<Vec<Vec2>>,
    colors: Vec<Vec4>,
    triangles: Vec<[u32; 3]>,
    joints: Vec<u32>,
    weights: Vec<f32>,
    joint_count: usize,
    targets: Vec<MorphTarget>,
}

impl Mesh {
    /// The most influences that a vertex may list.
    pub const MAX_INFLUENCES: usize = 32;
    /// The most sets of texture coordinates.
    pub(crate) const MAX_UV_SETS: usize = 8;

    /// `joints` index the skin's joints. They and `weights` list the same number of influences for each
    /// vertex. A vertex whose weights are all zero follows its first joint.
    pub fn new(
        positions: impl Into<Vec<Vec3>>,
        joints: impl Into<Vec<u32>>,
        weights: impl Into<Vec<f32>>,
    ) -> Result<Self> {
        Self::build(positions.into(), joints.into(), weights.into(), settle_influences)
    }

    /// A mesh whose weights are normalised and sorted already. They keep every bit.
    #[cfg(feature = "packed")]
    pub(crate) fn settled(positions: Vec<Vec3>, joints: Vec<u32>, weights: Vec<f32>) -> Result<Self> {
        Self::build(positions, joints, weights, |_, weights| {
            let is_sorted = weights.is_sorted_by(|a, b| a >= b) && weights[weights.len() - 1] >= 0.0;
            if is_sorted && (weights.iter().sum::<f32>() - 1.0).abs() < 1e-5 {
                Ok(())
            } else {
                Err(Error::invalid("the weights are negative, out of order, or do not sum to 1"))
            }
        })
    }

    /// `settle` is given each vertex's joints and weights.
    fn build(
        positions: Vec<Vec3>,
        mut joints: Vec<u32>,
        mut weights: Vec<f32>,
        settle: impl Fn(&mut [u32], &mut [f32]) -> Result<()>,
    ) -> Result<Self> {
        if positions.is_empty() {
            return Err(Error::invalid("a mesh needs at least one vertex"));
        }
        let influences = joints.len().div_ceil(positions.len()).max(1);
        check_limit("influences per vertex", influences as u64, Self::MAX_INFLUENCES as u64)?;
        check_length("joint indices", positions.len() * influences, joints.len())?;
        check_length("weights", joints.len(), weights.len())?;
        check_each("vertex", &positions, |position| check_finite("the position", position.is_finite()))?;
        let vertices = joints.chunks_exact_mut(influences).zip(weights.chunks_exact_mut(influences));
        check_each("vertex", vertices, |(joints, weights)| settle(joints, weights))?;
        let joint_count = joints.iter().max().map_or(0, |&last| (last as usize).saturating_add(1));
        let (normals, tangents, uv_sets, colors, triangles, targets) = Default::default();
        Ok(Self {
            positions,
            normals,
            tangents,
            uv_sets,
            colors,
            triangles,
            joints,
            weights,
            joint_count,
            targets,
        })
    }

    /// Adds a normal for each vertex.
    pub fn with_normals(self, normals: impl Into<Vec<Vec3>>) -> Result<Self> {
        let normals: Vec<Vec3> = normals.into();
        check_length("normals", self.positions.len(), normals.len())?;
        check_each("vertex", &normals, |normal| check_finite("the normal", normal.is_finite()))?;
        Ok(Self { normals, ..self })
    }

    /// Adds a tangent for each vertex, with the bitangent's sign in w.
    pub fn with_tangents(self, tangents: impl Into<Vec<Vec4>>) -> Result<Self> {
        let tangents: Vec<Vec4> = tangents.into();
        check_length("tangents", self.positions.len(), tangents.len())?;
        check_each("vertex", &tangents, |tangent| check_finite("the tangent", tangent.is_finite()))?;
        Ok(Self { tangents, ..self })
    }

    /// Adds texture coordinates for each vertex, as the only set.
    pub fn with_uvs(self, uvs: impl Into<Vec<Vec2>>) -> Result<Self> {
        self.with_uv_sets([uvs])
    }

    /// Sets all the sets of texture coordinates, of which there may be up to 8.
    pub fn with_uv_sets(self, sets: impl IntoIterator<Item: Into<Vec<Vec2>>>) -> Result<Self> {
        let uv_sets: Vec<Vec<Vec2>> = sets.into_iter().map(Into::into).collect();
        check_limit("sets of texture coordinates", uv_sets.len() as u64, Self::MAX_UV_SETS as u64)?;
        check_each("set", &uv_sets, |uvs| {
            check_length("texture coordinates", self.positions.len(), uvs.len())?;
            check_each("vertex", uvs, |uv| check_finite("a texture coordinate", uv.is_finite()))
        })?;
        Ok(Self { uv_sets, ..self })
    }

    /// Adds a colour for each vertex, in linear RGBA.
    pub fn with_colors(self, colors: impl Into<Vec<Vec4>>) -> Result<Self> {
        let colors: Vec<Vec4> = colors.into();
        check_length("colours", self.positions.len(), colors.len())?;
        check_each("vertex", &colors, |color| check_finite("the colour", color.is_finite()))?;
        Ok(Self { colors, ..self })
    }

    /// Takes the texture coordinates and colours of `parts`, whose vertices this mesh has one after another.
    /// Where a part lacks what another has, its coordinates are zero and its colour is white.
    pub(crate) fn painted_as<'a>(self, parts: impl Iterator<Item = &'a Self>) -> Result<Self> {
        let (mut sets, mut colors, mut first) = (Vec::<Vec<Vec2>>::new(), Vec::new(), 0);
        for part in parts {
            sets.resize(sets.len().max(part.uv_sets.len()), Vec::new());
            for (set, own) in sets.iter_mut().zip(&part.uv_sets) {
                set.resize(first, Vec2::ZERO);
                set.extend(own);
            }
            if !part.colors.is_empty() {
                colors.resize(first, Vec4::ONE);
                colors.extend(&part.colors);
            }
            first += part.positions.len();
        }
        sets.iter_mut().for_each(|set| set.resize(first, Vec2::ZERO));
        if colors.is_empty() {
            return self.with_uv_sets(sets);
        }
        colors.resize(first, Vec4::ONE);
        self.with_uv_sets(sets)?.with_colors(colors)
    }

    /// Adds triangles, counter-clockwise from outside. Skinning does not need them.
    pub fn with_triangles(self, triangles: impl Into<Vec<[u32; 3]>>) -> Result<Self> {
        let triangles: Vec<[u32; 3]> = triangles.into();
        check_each("triangle", &triangles, |&[a, b, c]| {
            check_index("vertex", a.max(b).max(c) as usize, self.positions.len())
        })?;
        Ok(Self { triangles, ..self })
    }

    /// Sets the morph targets, after any normals and tangents. Deltas that are zero are dropped.
    pub fn with_targets(self, targets: impl IntoIterator<Item = MorphTarget>) -> Result<Self> {
        let counts = [self.positions.len(), self.normals.len(), self.tangents.len()];
        Ok(Self { targets: MorphTarget::settle(targets, counts)?, ..self })
    }

    /// Makes bounds hold the targets of `morph` at every weight from `low` to `high` too. They always hold 0 to 1,
    /// and those of a [merged mesh](crate::Character::merged_mesh) all that the character's clips reach.
    pub fn with_weight_range(mut self, morph: usize, low: f32, high: f32) -> Result<Self> {
        let mut targets = self.targets.iter_mut().filter(|target| target.morph == morph);
        targets.try_for_each(|target| target.widen(low, high)).at(|| format!("morph {morph}"))?;
        Ok(self)
    }

    /// Gives every joint `j` the number `map[j]`, as from [`Output::joint_map`](crate::Output::joint_map).
    pub fn with_joint_map(mut self, map: &[u32]) -> Result<Self> {
        self.check_joints(map.len())?;
        self.joints.iter_mut().for_each(|joint| *joint = map[*joint as usize]);
        self.joint_count = self.joints.iter().max().map_or(0, |&last| (last as usize).saturating_add(1));
        Ok(self)
    }

    /// The position of each vertex.
    pub fn positions(&self) -> &[Vec3] {
        &self.positions
    }

    /// The normal of each vertex, or nothing.
    pub fn normals(&self) -> &[Vec3] {
        &self.normals
    }

    /// The tangent of each vertex, or nothing.
    pub fn tangents(&self) -> &[Vec4] {
        &self.tangents
    }

    /// The texture coordinates of each vertex, or nothing. They are the first of [`Self::uv_sets`].
    ///
    /// As in glTF and wgpu, (0, 0) is the image's top left corner and (1, 1) its bottom right.
    #[doc(alias = "texcoords")]
    pub fn uvs(&self) -> &[Vec2] {
        self.uv_sets().next().unwrap_or_default()
    }

    /// Every set of texture coordinates, in the order of glTF's `TEXCOORD_0`, `TEXCOORD_1` and so on.
    pub fn uv_sets(&self) -> impl ExactSizeIterator<Item = &[Vec2]> {
        self.uv_sets.iter().map(Vec::as_slice)
    }

    /// The colour of each vertex in linear RGBA, or nothing. In glTF it multiplies [`Primitive::color`].
    pub fn colors(&self) -> &[Vec4] {
        &self.colors
    }

    /// Vertex indices, or nothing.
    pub fn triangles(&self) -> &[[u32; 3]] {
        &self.triangles
    }

    /// How many joints and weights each vertex lists.
    pub fn influences(&self) -> usize {
        self.joints.len() / self.positions.len()
    }

    /// Each vertex's joints, heaviest first. An unused influence repeats the heaviest joint.
    pub fn joints(&self) -> &[u32] {
        &self.joints
    }

    /// Each vertex's weights, which sum to 1.
    pub fn weights(&self) -> &[f32] {
        &self.weights
    }

    /// The morph targets, by ascending morph and then by weight.
    pub fn targets(&self) -> &[MorphTarget] {
        &self.targets
    }

    /// The targets of each morph that has any.
    pub(crate) fn shapes(&self) -> impl Iterator<Item = Shapes<'_>> {
        self.targets.chunk_by(|a, b| a.morph == b.morph).map(Shapes)
    }

    /// The lowest and highest corner of the box that each vertex stays in, whatever its morphs do within their ranges.
    pub(crate) fn morphed_boxes(&self) -> Vec<[Vec3; 2]> {
        let mut boxes = Vec::from_iter(self.positions.iter().map(|&position| [position; 2]));
        for (vertex, [low, high]) in self.shapes().flat_map(Shapes::reach) {
            let own = &mut boxes[vertex as usize];
            *own = [own[0] + low, own[1] + high];
        }
        boxes
    }

    /// Adds `first` to the morph of every target.
    #[cfg(feature = "gltf")]
    pub(crate) fn with_morphs_from(mut self, first: usize) -> Self {
        self.targets.iter_mut().for_each(|target| target.morph += first);
        self
    }

    /// The bytes that it takes in memory.
    #[cfg(any(feature = "gltf", feature = "packed"))]
    pub(crate) fn bytes(&self) -> usize {
        let vectors =
            self.targets.iter().flat_map(|target| &target.deltas).chain([&self.positions, &self.normals]);
        let indices = self.targets.iter().map(|target| size_of_val(target) + size_of_val(target.vertices()));
        let others = size_of_val(self.tangents()) + self.paint_bytes() + size_of_val(self.triangles());
        vectors.map(|own| size_of_val(&own[..])).chain(indices).sum::<usize>()
            + others
            + 2 * size_of_val(self.joints())
    }

    /// The bytes of its texture coordinates and colours.
    #[cfg(any(feature = "gltf", feature = "packed"))]
    pub(crate) fn paint_bytes(&self) -> usize {
        self.uv_sets.len() * size_of_val(self.uvs()) + size_of_val(self.colors())
    }

    /// Checks that `morphs` weights are enough for this mesh.
    pub(crate) fn check_morphs(&self, morphs: usize) -> Result<()> {
        check_each("target", &self.targets, |target| check_index("morph", target.morph, morphs))
    }

    /// The influences of one vertex that have weight.
    pub(crate) fn influences_of(&self, vertex: usize) -> impl Iterator<Item = (usize, f32)> {
        let range = vertex * self.influences()..(vertex + 1) * self.influences();
        range.map(|i| (self.joints[i] as usize, self.weights[i])).filter(|&(_, weight)| weight > 0.0)
    }

    /// One more than the highest joint that a vertex lists.
    pub(crate) fn joint_count(&self) -> usize {
        self.joint_count
    }

    /// Checks that `joints` matrices are enough for this mesh.
    pub(crate) fn check_joints(&self, joints: usize) -> Result<()> {
        if self.joint_count <= joints {
            return Ok(());
        }
        check_each("vertex", self.joints.chunks_exact(self.influences()), |listed| {
            listed.iter().try_for_each(|&joint| check_index("joint", joint as usize, joints))
        })
    }
}

/// Normalises one vertex's weights, and sorts them heaviest first with ties in their given order.
fn settle_influences(joints: &mut [u32], weights: &mut [f32]) -> Result<()> {
    check_finite("a weight", weights.iter().all(|weight| weight.is_finite()))?;
    if let Some(weight) = weights.iter().find(|&&weight| weight < 0.0) {
        return Err(Error::invalid(format!("the weight {weight} is negative")));
    }
    if weights.iter().all(|&weight| weight == 0.0) {
        weights[0] = 1.0;
    }
    let total: f64 = weights.iter().copied().map(f64::from).sum();
    let mut sorted = [(0, 0.0); Mesh::MAX_INFLUENCES];
    let sorted = &mut sorted[..joints.len()];
    for (i, influence) in sorted.iter_mut().enumerate() {
        *influence = (joints[i], (f64::from(weights[i]) / total).abs() as f32);
    }
    sorted.sort_by(|a, b| b.1.total_cmp(&a.1));
    for (i, &(joint, weight)) in sorted.iter().enumerate() {
        // Exporters leave any index beside a zero weight, valid or not.
        (joints[i], weights[i]) = (if weight > 0.0 { joint } else { sorted[0].0 }, weight);
    }
    Ok(())
}

/// A mesh as part of a character.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Primitive {
    /// The vertices, which several primitives may share.
    pub mesh: Arc<Mesh>,
    /// The node that holds the mesh. A skinned mesh ignores its transform.
    pub node: usize,
    /// The place among the primitives of that node, as in glTF.
    pub index: usize,
    /// The skin that moves the mesh. Without one it is rigid: its only joint, 0, is `node`.
    pub skin: Option<usize>,
    /// The material's base colour, in linear RGBA.
    pub color: Vec4,
    /// What a baked `.glb` calls the material, so that an engine can put its own in its place.
    pub(crate) material_name: String,
    /// The material names images, which were never opened.
    pub(crate) textured: bool,
}

impl Primitive {
    /// A white primitive, the first of its node.
    pub fn new(mesh: impl Into<Arc<Mesh>>, node: usize, skin: Option<usize>) -> Self {
        Self {
            mesh: mesh.into(),
            node,
            index: 0,
            skin,
            color: Vec4::ONE,
            material_name: String::new(),
            textured: false,
        }
    }

    /// The name that the file gives its material, by which a renderer can choose its textures. It may be empty.
    pub fn material_name(&self) -> &str {
        &self.material_name
    }
}
