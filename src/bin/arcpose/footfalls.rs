//! The flags that add footfalls to clips.

use arcpose::Character;
use arcpose::locomotion::Feet;

use crate::fault::{Fault, Outcome};
use crate::idle::Given;

#[derive(clap::Args)]
pub struct FootfallFlags {
    /// Find where a person's feet come down, and give each clip those times as events
    #[arg(long)]
    footfalls: bool,
    /// The same for the joint with this name, in place of a person's feet; may be repeated
    #[arg(long, value_name = "JOINT")]
    foot: Vec<String>,
}

impl FootfallFlags {
    pub fn apply(&self, character: &mut Character, given: &Given) -> Outcome {
        let feet = if !self.foot.is_empty() {
            given.idle(&["footfalls"], "--foot names the feet in place of a person's");
            let nodes = self.foot.iter().map(|name| character.skeleton().find(name));
            Feet::of_nodes(character, nodes.collect::<Result<Vec<_>, _>>()?)?
        } else if self.footfalls {
            Feet::of_humanoid(character)
                .map_err(|error| Fault::job(format!("{error}; name its feet with --foot")))?
        } else {
            return Ok(());
        };
        Ok(character.mark_footfalls(&feet)?)
    }
}
