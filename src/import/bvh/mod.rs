//! Biovision's motion-capture format: a hierarchy of joints, then a row of numbers for each frame.

mod hierarchy;
mod motion;
mod scanner;

use super::Limits;
use crate::error::Result;
use crate::model::{Character, Convention, Node, Skeleton, Transform};
use crate::warning::{Warning, WarningKind};

pub(super) fn import(text: &str, clip_name: &str, limits: &Limits) -> Result<Character> {
    let mut scanner = scanner::Scanner::new(text);
    let joints = hierarchy::read(&mut scanner, limits)?;
    let node = |joint: &hierarchy::Joint<'_>| {
        Node::new(joint.name, joint.parent, Transform::from_translation(joint.offset))
    };
    let mut character = Character::new(Skeleton::new(joints.iter().map(node).collect::<Vec<_>>())?);
    character.convention = Convention::Capture;
    if let Some(clip) = motion::read(&mut scanner, &joints, limits, &mut character.warnings)? {
        character.add_clip(clip.renamed(clip_name))?;
    }
    if let Some(line) = scanner.first_skipped {
        let warning = Warning::new(WarningKind::LeftOut, "numbers after the third of an OFFSET are left out");
        character.warnings.push(warning.at(format_args!("line {line}")));
    }
    if let Some(line) = scanner.first_comma {
        let warning = Warning::new(WarningKind::Repaired, "commas in numbers are read as decimal points");
        character.warnings.push(warning.at(format_args!("line {line}")));
    }
    Ok(character)
}
