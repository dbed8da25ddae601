//! A model's meshes and materials, as Bevy draws them.

use arcpose::{Character, ErrorKind, MergedMesh, Primitive};
use bevy::asset::RenderAssetUsages;
use bevy::camera::primitives::Aabb;
use bevy::camera::visibility::NoAutoAabb;
use bevy::ecs::system::SystemParam;
use bevy::gltf::{Gltf, GltfMaterial, GltfMesh, GltfNode, GltfPrimitive};
use bevy::mesh::morph::MeshMorphWeights;
use bevy::mesh::skinning::SkinnedMesh;
use bevy::mesh::{Indices, PrimitiveTopology, VertexAttributeValues};
use bevy::pbr::gltf::standard_material_from_gltf_material;
use bevy::prelude::*;

/// Marks the children that draw an [`Animated`](crate::Animated) entity: one for each primitive of its model.
///
/// Each has a `Mesh3d`, a `MeshMaterial3d<StandardMaterial>` and the `Name` of its node. Its material can be
/// replaced by any other that Bevy can skin.
#[derive(Component, Debug)]
pub struct AnimatedMesh {
    /// The instance's slot in the crowd.
    pub(crate) slot: u32,
    /// Which of the instance's matrices are this mesh's joints.
    pub(crate) first: u32,
    pub(crate) joints: u32,
}

/// What all instances of one primitive share.
pub(crate) struct Part {
    name: Name,
    mesh: Handle<Mesh>,
    material: Handle<StandardMaterial>,
    first: u32,
    joints: u32,
    morph_weights: Vec<f32>,
}

impl Part {
    pub fn spawn(&self, commands: &mut Commands, parent: Entity, slot: usize, bounds: Aabb) -> Entity {
        // Bevy sets memory aside for as many matrices as there are joints. As the inverse bind matrices do not
        // exist, it never looks at the joints again, and leaves that memory for the GPU to fill.
        let joints = vec![Entity::PLACEHOLDER; self.joints as usize];
        let mut entity = commands.spawn((
            AnimatedMesh { slot: slot as u32, first: self.first, joints: self.joints },
            SkinnedMesh { inverse_bindposes: Handle::default(), joints },
            (Mesh3d(self.mesh.clone()), MeshMaterial3d(self.material.clone())),
            (self.name.clone(), bounds, NoAutoAabb, ChildOf(parent)),
        ));
        if !self.morph_weights.is_empty() {
            entity.insert(MeshMorphWeights::Value { weights: self.morph_weights.clone() });
        }
        entity.id()
    }
}

/// The assets that parts are found among, or added to.
#[derive(SystemParam)]
pub(crate) struct PartAssets<'w> {
    pub server: Res<'w, AssetServer>,
    pub gltfs: Res<'w, Assets<Gltf>>,
    nodes: Res<'w, Assets<GltfNode>>,
    gltf_meshes: Res<'w, Assets<GltfMesh>>,
    gltf_materials: Res<'w, Assets<GltfMaterial>>,
    meshes: ResMut<'w, Assets<Mesh>>,
    materials: ResMut<'w, Assets<StandardMaterial>>,
}

impl PartAssets<'_> {
    /// A part for each primitive of `character`. Their joints are among the matrices of `merged`.
    pub fn parts(
        &mut self,
        character: &Character,
        merged: &MergedMesh,
        gltf: Option<AssetId<Gltf>>,
    ) -> arcpose::Result<Vec<Part>> {
        let (mut parts, mut first_vertex) = (Vec::new(), 0);
        for primitive in character.primitives()? {
            let name = character.skeleton().nodes()[primitive.node].name();
            let (mesh, material) = self.appearance(character, primitive, gltf).map_err(|cause| {
                ErrorKind::Invalid(format!("node {name:?}: primitive {}: {cause}", primitive.index))
            })?;
            // Merging has added the same number to all joints of a primitive.
            let first =
                merged.mesh.joints()[first_vertex * merged.mesh.influences()] - primitive.mesh.joints()[0];
            first_vertex += primitive.mesh.positions().len();
            let morphs = character.morphs().iter().filter(|morph| morph.node() == primitive.node);
            let mut morph_weights = Vec::from_iter(morphs.map(|morph| morph.rest()));
            morph_weights.resize(self.meshes.get(&mesh).map_or(0, count_morph_targets), 0.0);
            parts.push(Part {
                name: Name::new(name.to_owned()),
                first,
                joints: primitive.skin.map_or(1, |skin| character.skins()[skin].joints().len() as u32),
                morph_weights,
                mesh,
                material,
            });
        }
        Ok(parts)
    }

    fn appearance(
        &mut self,
        character: &Character,
        primitive: &Primitive,
        gltf: Option<AssetId<Gltf>>,
    ) -> Result<(Handle<Mesh>, Handle<StandardMaterial>), &'static str> {
        let (mut mesh, material) = match gltf {
            Some(gltf) => {
                let found = self.find(gltf, primitive).ok_or("Bevy's glTF loader has not read it")?;
                let (mesh, material) = (found.mesh.clone(), found.material.clone());
                let material = match material {
                    Some(material) => self.standard_material(&material),
                    None => Some(self.materials.add(standard_material_from_gltf_material(&default()))),
                };
                (mesh, material)
            }
            None => (self.meshes.add(convert(&primitive.mesh)), None),
        };
        if primitive.skin.is_none() {
            let rigid = self
                .meshes
                .get(&mesh)
                .and_then(|mesh| bind_rigid(mesh, is_mirrored(character, primitive.node)));
            mesh = self.meshes.add(rigid.ok_or("its vertices are not kept in the main world")?);
        }
        let color = LinearRgba::from_f32_array(primitive.color.to_array());
        Ok((mesh, material.unwrap_or_else(|| self.materials.add(Color::from(color)))))
    }

    fn find(&self, gltf: AssetId<Gltf>, primitive: &Primitive) -> Option<&GltfPrimitive> {
        let node = self.nodes.get(self.gltfs.get(gltf)?.nodes.get(primitive.node)?)?;
        self.gltf_meshes.get(node.mesh.as_ref()?)?.primitives.get(primitive.index)
    }

    /// The material that Bevy's own scenes of the file use. They drop one that is only on mirrored meshes, and
    /// then it is made again.
    fn standard_material(&mut self, material: &Handle<GltfMaterial>) -> Option<Handle<StandardMaterial>> {
        let path = material.path()?;
        let loaded = self.server.get_handle(path.clone().with_label(format!("{}/std", path.label()?)));
        loaded.filter(|loaded| self.materials.contains(loaded)).or_else(|| {
            Some(self.materials.add(standard_material_from_gltf_material(self.gltf_materials.get(material)?)))
        })
    }
}

fn count_morph_targets(mesh: &Mesh) -> usize {
    mesh.try_morph_targets().map_or(0, |targets| targets.len() / mesh.count_vertices().max(1))
}

/// Whether a node's rest pose turns its triangles inside out.
fn is_mirrored(character: &Character, node: usize) -> bool {
    let nodes = character.skeleton().nodes();
    let chain = std::iter::successors(Some(node), |&node| nodes[node].parent());
    chain.filter(|&node| nodes[node].rest().scale.element_product() < 0.0).count() % 2 == 1
}

/// A copy of a rigid mesh whose vertices all follow joint 0.
fn bind_rigid(mesh: &Mesh, is_mirrored: bool) -> Option<Mesh> {
    let vertices = mesh.try_attribute(Mesh::ATTRIBUTE_POSITION).ok()?.len();
    let mut mesh =
        with_influences(mesh.clone(), vec![[0; 4]; vertices], vec![[1.0, 0.0, 0.0, 0.0]; vertices]);
    if is_mirrored {
        if mesh.indices().is_none() {
            mesh.insert_indices(Indices::U32((0..vertices as u32).collect()));
        }
        // Indices that make no whole triangles are left as they are.
        let _ = mesh.invert_winding();
    }
    Some(mesh)
}

fn with_influences(mesh: Mesh, joints: Vec<[u16; 4]>, weights: Vec<[f32; 4]>) -> Mesh {
    mesh.with_inserted_attribute(Mesh::ATTRIBUTE_JOINT_INDEX, VertexAttributeValues::Uint16x4(joints))
        .with_inserted_attribute(Mesh::ATTRIBUTE_JOINT_WEIGHT, weights)
}

/// A mesh for Bevy, which skins by the four heaviest influences of each vertex.
fn convert(source: &arcpose::Mesh) -> Mesh {
    fn first_four<T: Copy + Default>(all: &[T]) -> [T; 4] {
        std::array::from_fn(|i| all.get(i).copied().unwrap_or_default())
    }
    let vectors = |all: &[arcpose::glam::Vec3]| Vec::from_iter(all.iter().map(|vector| vector.to_array()));
    let joints =
        source.joints().chunks(source.influences()).map(|all| first_four(all).map(|joint| joint as u16));
    let weights = source.weights().chunks(source.influences()).map(first_four);
    let weights = weights.map(|four| four.map(|weight| weight / four.iter().sum::<f32>()));
    let mesh = Mesh::new(PrimitiveTopology::TriangleList, RenderAssetUsages::default())
        .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, vectors(source.positions()))
        .with_inserted_indices(Indices::U32(source.triangles().as_flattened().to_vec()));
    let mesh = with_influences(mesh, joints.collect(), weights.collect());
    match source.normals() {
        [] => mesh.with_duplicated_vertices().with_computed_flat_normals(),
        normals => mesh.with_inserted_attribute(Mesh::ATTRIBUTE_NORMAL, vectors(normals)),
    }
}
