//! Characters of several builds, generated from the built-in one.
//!
//! They keep its hierarchy and its bone axes, so they all play one copy of each clip.

use arcpose::glam::Vec3;
use arcpose::ik::Constraint;
use arcpose::{
    Character, CharacterId, Crowd, Mesh, Node, Output, Result, Skeleton, Skin, Skinning, Transform,
};

/// The metres from the camera at which the second and the third level of detail begin.
pub const LEVEL_DISTANCES: [f32; 2] = [12.0, 24.0];
pub const LEVELS: usize = LEVEL_DISTANCES.len() + 1;

/// Proportions, each as a multiple of the built-in character's.
#[derive(Clone, Copy)]
struct Build {
    size: f32,
    legs: f32,
    arms: f32,
    girth: f32,
    head: f32,
    shirt: [f32; 3],
}

/// The first is the built-in character as it is, which the clips are made for.
#[rustfmt::skip]
const BUILDS: [Build; 6] = [
    Build { size: 1.0, legs: 1.0, arms: 1.0, girth: 1.0, head: 1.0, shirt: [0.1, 0.3, 0.7] },
    Build { size: 0.62, legs: 0.85, arms: 0.9, girth: 1.1, head: 1.45, shirt: [0.9, 0.65, 0.05] },
    Build { size: 1.05, legs: 1.25, arms: 1.15, girth: 0.8, head: 0.9, shirt: [0.1, 0.5, 0.25] },
    Build { size: 0.95, legs: 0.85, arms: 0.95, girth: 1.5, head: 1.1, shirt: [0.7, 0.1, 0.08] },
    Build { size: 0.9, legs: 1.08, arms: 1.0, girth: 0.88, head: 1.0, shirt: [0.85, 0.85, 0.8] },
    Build { size: 1.25, legs: 0.92, arms: 1.25, girth: 1.25, head: 0.85, shirt: [0.35, 0.15, 0.5] },
];

pub struct Person {
    pub id: CharacterId,
    /// For each level of detail, the mesh with that level's joint numbers.
    pub meshes: Vec<Mesh>,
    /// At each vertex.
    pub colors: Vec<Vec3>,
    /// The length of a step, as a multiple of the built-in character's.
    pub stride: f32,
}

/// Adds a character of each build to `crowd`.
pub fn add_all(crowd: &mut Crowd, original: &Character) -> Result<Vec<Person>> {
    let (merged, skeleton) = (original.merged_mesh()?, original.skeleton());
    let below = |names: &[&str]| -> Result<Vec<usize>> {
        let tops = names.iter().map(|name| skeleton.find(name)).collect::<Result<Vec<_>>>()?;
        Ok(tops.iter().flat_map(|&top| skeleton.descendants(top)).collect())
    };
    // Three goals each, which `passes.wgsl` sets. The last level has no feet and no head, so it takes none.
    let node = |name| skeleton.find(name);
    let legs = [
        [node("thigh.L")?, node("shin.L")?, node("foot.L")?],
        [node("thigh.R")?, node("shin.R")?, node("foot.R")?],
    ];
    let whole = Output::skin(0)
        .constrain(Constraint::feet(node("hips")?, legs))
        .constrain(Constraint::aim([node("chest")?, node("neck")?, node("head")?]).max_angle(1.1));
    let levels: [Output; LEVELS] = [
        whole.clone(),
        whole.clone().without(below(&["hand.L", "hand.R"])?),
        whole.without(below(&["forearm.L", "forearm.R", "shin.L", "shin.R", "neck"])?),
    ];
    let add = |build: &Build| {
        let (character, mesh) = build.reshape(skeleton, &merged.mesh)?;
        let id = crowd.add_character(&character, &levels)?;
        crowd.set_bounds(id, &mesh, Skinning::Linear)?;
        let meshes = levels.iter().map(|level| mesh.clone().with_joint_map(&level.joint_map(&character)?));
        // The shirt is the only pale part.
        let dye = |color: Vec3| if color.min_element() > 0.8 { build.shirt.into() } else { color };
        let colors = merged.colors.iter().map(|color| dye(color.truncate())).collect();
        Ok(Person { id, meshes: meshes.collect::<Result<_>>()?, colors, stride: build.size * build.legs })
    };
    BUILDS.iter().map(add).collect()
}

impl Build {
    /// How much a joint stretches its children's offsets and its vertices. At rest, no joint is turned.
    fn stretch(&self, node: &Node) -> Vec3 {
        let length = match node.name().split('.').next() {
            // Thighs and shins are seven eighths of the hips' height.
            Some("root") => 0.125 + 0.875 * self.legs,
            Some("thigh" | "shin") => self.legs,
            Some("arm" | "forearm") => self.arms,
            Some("head") => return Vec3::splat(self.size * self.head),
            _ => 1.0,
        };
        self.size * Vec3::new(self.girth, length, self.girth)
    }

    fn reshape(&self, skeleton: &Skeleton, mesh: &Mesh) -> Result<(Character, Mesh)> {
        // Each joint's place in model space, before and after. Parents come first in this skeleton.
        let (old, mut nodes, mut places) = (skeleton.nodes(), Vec::new(), Vec::<[Vec3; 2]>::new());
        for node in old {
            let offset = node.rest().translation;
            let stretched = node.parent().map_or(offset, |parent| offset * self.stretch(&old[parent]));
            let [before, after] = node.parent().map_or([Vec3::ZERO; 2], |parent| places[parent]);
            places.push([before + offset, after + stretched]);
            nodes.push(Node::new(node.name(), node.parent(), Transform::from_translation(stretched)));
        }
        let mut character = Character::new(Skeleton::new(nodes)?);
        character.add_skin(Skin::from_rest_pose(character.skeleton(), Vec::from_iter(0..old.len()))?)?;

        let mut positions = vec![Vec3::ZERO; mesh.positions().len()];
        for (influence, (&joint, &weight)) in mesh.joints().iter().zip(mesh.weights()).enumerate() {
            let (vertex, [before, after]) = (influence / mesh.influences(), places[joint as usize]);
            positions[vertex] +=
                weight * (after + (mesh.positions()[vertex] - before) * self.stretch(&old[joint as usize]));
        }
        let reshaped = Mesh::new(positions, mesh.joints(), mesh.weights())?;
        Ok((character, reshaped.with_normals(mesh.normals())?.with_triangles(mesh.triangles())?))
    }
}
