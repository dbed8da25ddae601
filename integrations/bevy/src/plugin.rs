//! The plugin, and the order of its systems.

use arcpose::{Capacity, Crowd};
use bevy::asset::AssetEventSystems;
use bevy::prelude::*;

use crate::attach::follow_joints;
use crate::crowd::AnimatedCrowd;
use crate::loader::ModelLoader;
use crate::messages::{AnimationFailed, ClipEvent, ClipFinished};
use crate::model::Model;
use crate::render;
use crate::systems::{advance, begin_frame, follow_assets, follow_components, follow_transforms};

/// Loads [`Model`]s and poses [`Animated`](crate::Animated) entities. Add it after Bevy's `DefaultPlugins`.
///
/// Memory on the GPU is set aside at the start. An entity that finds none left sends [`AnimationFailed`].
#[derive(Clone, Debug)]
#[must_use]
pub struct ArcposePlugin {
    instances: usize,
    capacity: Capacity,
}

impl Default for ArcposePlugin {
    fn default() -> Self {
        Self { instances: 16_384, capacity: Capacity::default() }
    }
}

impl ArcposePlugin {
    /// Sets the most animated entities, which are 16,384 otherwise.
    pub fn instances(self, instances: usize) -> Self {
        Self { instances, ..self }
    }

    /// Sets the most matrices of all entities together, which are 2²⁰ otherwise. Each takes 96 bytes on the GPU, and
    /// an entity needs about one for each node of its file.
    pub fn matrices(self, matrices: usize) -> Self {
        Self { capacity: self.capacity.matrices(matrices), ..self }
    }

    /// Sets the most models on show at once, which are 256 otherwise.
    pub fn models(self, models: usize) -> Self {
        Self { capacity: self.capacity.characters(models), ..self }
    }

    /// Sets the bytes for clips on the GPU, which are 64 MiB otherwise.
    pub fn pool_bytes(self, pool_bytes: usize) -> Self {
        Self { capacity: self.capacity.pool_bytes(pool_bytes), ..self }
    }
}

/// The systems in `PostUpdate` that start clips, send messages and move attached entities. They run before
/// transforms are propagated.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ArcposeSystems;

impl Plugin for ArcposePlugin {
    fn build(&self, app: &mut App) {
        app.init_asset::<Model>()
            .register_asset_loader(ModelLoader)
            .add_message::<ClipEvent>()
            .add_message::<ClipFinished>()
            .add_message::<AnimationFailed>();
        let crowd = match Crowd::new(self.capacity.instances(self.instances)) {
            Ok(crowd) => crowd,
            Err(error) => return error!("nothing will be animated: {error}"),
        };
        // Bevy looks for new meshes once it has sent the events of assets.
        let order = ArcposeSystems.before(TransformSystems::Propagate).before(AssetEventSystems);
        let systems = (begin_frame, follow_assets, follow_components, advance, follow_joints).chain();
        app.insert_resource(AnimatedCrowd::new(crowd)).configure_sets(PostUpdate, order).add_systems(
            PostUpdate,
            (systems.in_set(ArcposeSystems), follow_transforms.after(TransformSystems::Propagate)),
        );
        render::install(app, self.instances, self.capacity.instances(self.instances));
    }
}
