//! The caller's own weights for a crowd's instances.

use super::crowd::Crowd;
use crate::error::{At, Result};
use crate::request::{InstanceId, MorphEdit};

impl Crowd {
    /// Replaces the edits that go on top of an instance's morph weights. They stay until the next call, whatever
    /// it plays. Morphs are numbered as in its own character.
    pub fn set_morph_edits(&mut self, id: InstanceId, edits: &[MorphEdit]) -> Result<()> {
        let morphs = self.morph_count(id)?;
        edits.iter().try_for_each(|edit| edit.check(morphs)).at(|| format!("instance {}", id.slot()))?;
        if edits.is_empty() {
            self.morph_edits.remove(&id.0.index);
        } else {
            edits.clone_into(self.morph_edits.entry(id.0.index).or_default());
        }
        Ok(())
    }

    /// The number of morphs that an instance's character has.
    pub fn morph_count(&self, id: InstanceId) -> Result<usize> {
        Ok(self.library.view(self.members.get(id.0)?.character).morphs().len())
    }
}
