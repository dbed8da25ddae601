//! The HIERARCHY section.

use glam::{DVec3, Vec3};

use super::scanner::Scanner;
use crate::error::{At, Result};
use crate::import::Limits;

/// One column of a row, with its axis: 0, 1, 2 for x, y, z.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Channel {
    Position(usize),
    Rotation(usize),
    Scale(usize),
}

pub(super) struct Joint<'a> {
    pub name: &'a str,
    pub parent: Option<usize>,
    pub offset: Vec3,
    pub channels: Vec<Channel>,
}

/// Reads up to and including the word MOTION, or to the end of a file that has none.
pub(super) fn read<'a>(scanner: &mut Scanner<'a>, limits: &Limits) -> Result<Vec<Joint<'a>>> {
    scanner.expect("HIERARCHY")?;
    let (mut joints, mut open) = (Vec::new(), Vec::new());
    loop {
        if scanner.accept(if open.is_empty() { "ROOT" } else { "JOINT" }) {
            let counts = limits.check_nodes(joints.len() + 1).and(limits.check_depth(open.len() + 1));
            counts.at(|| format!("line {}", scanner.line))?;
            joints.push(joint(scanner, open.last().copied())?);
            open.push(joints.len() - 1);
        } else if open.is_empty() {
            return match scanner.word() {
                word if joints.is_empty() => Err(scanner.unexpected("ROOT", word)),
                word if word.is_empty() || word.eq_ignore_ascii_case("MOTION") => Ok(joints),
                word => Err(scanner.unexpected("ROOT or MOTION", word)),
            };
        } else if scanner.accept("End") || scanner.accept("EndSite") {
            scanner.name();
            scanner.expect("{")?;
            if scanner.accept("OFFSET") {
                offset(scanner)?;
            }
            scanner.expect("}")?;
        } else if scanner.accept("}") {
            open.pop();
        } else {
            let word = scanner.word();
            return Err(scanner.unexpected("JOINT, End Site or }", word));
        }
    }
}

/// A joint's name and own lines, up to its first child.
fn joint<'a>(scanner: &mut Scanner<'a>, parent: Option<usize>) -> Result<Joint<'a>> {
    let name = scanner.name();
    scanner.expect("{")?;
    let early = scanner.accept("CHANNELS").then(|| channels(scanner)).transpose()?;
    scanner.expect("OFFSET")?;
    let offset = offset(scanner)?;
    let channels = match early {
        None if scanner.accept("CHANNELS") => channels(scanner)?,
        early => early.unwrap_or_default(),
    };
    Ok(Joint { name, parent, offset, channels })
}

fn offset(scanner: &mut Scanner<'_>) -> Result<Vec3> {
    let offset = DVec3::new(scanner.number()?, scanner.number()?, scanner.number()?).as_vec3();
    // Some exporters append a rest rotation, which their channels repeat.
    scanner.skip_numbers().map(|()| offset)
}

fn channels(scanner: &mut Scanner<'_>) -> Result<Vec<Channel>> {
    let word = scanner.word();
    let count: usize = word.parse().map_err(|_| scanner.unexpected("the number of channels", word))?;
    let mut channels = Vec::new();
    while channels.len() < count {
        let word = scanner.word();
        let channel = match word.to_ascii_lowercase().as_bytes() {
            &[letter @ b'x'..=b'z', ref kind @ ..] => match kind {
                b"position" => Some(Channel::Position((letter - b'x').into())),
                b"rotation" => Some(Channel::Rotation((letter - b'x').into())),
                b"scale" => Some(Channel::Scale((letter - b'x').into())),
                _ => None,
            },
            _ => None,
        };
        let channel = channel.ok_or_else(|| scanner.unexpected("a channel such as Zrotation", word))?;
        // An axis of rotation may come twice, as in ZXZ.
        if !matches!(channel, Channel::Rotation(_)) && channels.contains(&channel) {
            return Err(scanner.error(format_args!("the channel {word} is listed twice")));
        }
        channels.push(channel);
    }
    Ok(channels)
}
