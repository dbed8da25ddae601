//! A model in the crowd, with the clips that have been played on it.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::Arc;

use arcpose::{Character, CharacterId, Clip, ClipId, Crowd, Result};
use bevy::camera::primitives::Aabb;
use bevy::gltf::Gltf;
use bevy::prelude::{AssetId, Assets};

use crate::animated::Play;
use crate::bounds::Measurer;
use crate::model::Model;
use crate::parts::{Part, PartAssets};

/// A model as one character of the crowd. It holds no handle to the model, so the asset goes once the game drops it.
pub(crate) struct CrowdModel {
    pub id: CharacterId,
    pub character: Arc<Character>,
    pub gltf: Option<AssetId<Gltf>>,
    pub parts: Vec<Part>,
    pub rest_bounds: Aabb,
    measurer: Measurer,
    /// Each model that it has taken clips from, which may be itself.
    sources: HashMap<AssetId<Model>, Source>,
}

struct Source {
    original: Arc<Character>,
    /// A character whose last clips are those of `original`, made fit for this skeleton.
    bound: Result<Arc<Character>>,
    pooled: HashMap<usize, Arc<PooledClip>>,
}

/// A clip in the crowd's pool. Whatever plays it holds a reference.
pub(crate) struct PooledClip {
    pub id: ClipId,
    pub bounds: Aabb,
    character: Arc<Character>,
    index: usize,
}

impl PooledClip {
    pub fn clip(&self) -> &Clip {
        &self.character.clips()[self.index]
    }
}

impl CrowdModel {
    pub fn new(crowd: &mut Crowd, model: &Model, assets: &mut PartAssets) -> Result<Self> {
        let (character, gltf) = (model.character.clone(), model.gltf.as_ref().map(|gltf| gltf.id()));
        let merged = character.merged_mesh()?;
        let (parts, measurer) =
            (assets.parts(&character, &merged, gltf)?, Measurer::new(&character, &merged)?);
        let rest_bounds = measurer.rest()?;
        let id = crowd.add_character(&character, &[merged.output])?;
        Ok(Self { id, character, gltf, parts, rest_bounds, measurer, sources: HashMap::new() })
    }

    /// The clip of `source` that `play` names. It enters the pool when it is first asked for.
    pub fn clip(
        &mut self,
        crowd: &mut Crowd,
        (source_id, source): (AssetId<Model>, &Model),
        play: &Play,
    ) -> Result<Arc<PooledClip>> {
        let index = play.find(&source.character)?;
        let source = self.sources.entry(source_id).or_insert_with(|| Source {
            original: source.character.clone(),
            bound: bind(&self.character, &source.character),
            pooled: HashMap::new(),
        });
        match source.pooled.entry(index) {
            Entry::Occupied(known) => Ok(known.get().clone()),
            Entry::Vacant(vacant) => {
                let character = source.bound.clone()?;
                let index = character.clips().len() - source.original.clips().len() + index;
                let bounds = self.measurer.clip(&character.clips()[index])?;
                let id = crowd.add_clip(self.id, &character.clips()[index])?;
                Ok(vacant.insert(Arc::new(PooledClip { id, bounds, character, index })).clone())
            }
        }
    }

    /// Frees the clips of the models that have changed or gone. It returns false if one of them is being played,
    /// or if this model has itself changed or gone.
    pub fn refresh(&mut self, crowd: &mut Crowd, id: AssetId<Model>, models: &Assets<Model>) -> bool {
        let is_current = |id: AssetId<Model>, known: &Arc<Character>| {
            models.get(id).is_some_and(|model| Arc::ptr_eq(&model.character, known))
        };
        let unused = self.sources.extract_if(|&id, source| {
            !is_current(id, &source.original)
                && source.pooled.values().all(|clip| Arc::strong_count(clip) == 1)
        });
        unused.for_each(|(_, source)| source.remove(crowd));
        is_current(id, &self.character)
            && self.sources.iter().all(|(&id, source)| is_current(id, &source.original))
    }

    /// Frees all that it has in the crowd. Its instances must be gone.
    pub fn remove(self, crowd: &mut Crowd) {
        self.sources.into_values().for_each(|source| source.remove(crowd));
        crowd.remove_character(self.id).expect("the character has no instances");
    }
}

impl Source {
    fn remove(self, crowd: &mut Crowd) {
        for clip in self.pooled.values() {
            crowd.remove_clip(clip.id).expect("no instance plays the clip");
        }
    }
}

fn bind(target: &Arc<Character>, source: &Arc<Character>) -> Result<Arc<Character>> {
    if Arc::ptr_eq(target, source) {
        return Ok(target.clone());
    }
    let mut bound = Character::clone(target);
    bound.add_clips_from(source)?;
    for warning in &bound.warnings()[target.warnings().len()..] {
        bevy::log::warn!("clips from another model: {warning}");
    }
    Ok(Arc::new(bound))
}
