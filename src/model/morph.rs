//! One weight of a character.

/// A named weight, such as "smile", that clips animate and [`MorphTarget`](crate::MorphTarget)s follow.
///
/// Add it with [`Character::add_morph`](crate::Character::add_morph). `docs/morphs.md` has a recipe.
#[derive(Clone, Debug, PartialEq)]
#[doc(alias = "blend shape", alias = "shape key")]
pub struct Morph {
    name: String,
    node: usize,
    rest: f32,
}

impl Morph {
    /// The most morphs of one character.
    pub(crate) const MAX_COUNT: usize = 65_536;

    /// A morph of the mesh on `node`, whose weight is `rest` wherever no track says otherwise. A layer's mask
    /// weighs it as it does that node.
    pub fn new(name: impl Into<String>, node: usize, rest: f32) -> Self {
        Self { name: name.into(), node, rest }
    }

    /// The name, which may be empty or repeated.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The node that holds its mesh.
    pub fn node(&self) -> usize {
        self.node
    }

    /// The default weight.
    pub fn rest(&self) -> f32 {
        self.rest
    }
}
