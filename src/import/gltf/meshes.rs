//! The meshes that nodes hold.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::ops::Range;

use serde::Deserialize;

use super::document::{index, items};
use super::extensions::{DRACO, INSTANCING};
use super::morphs::numbered_from;
use super::vertices::{Part, parts};
use super::{Buffers, Document, instancing};
use crate::error::{At, Error, ErrorKind, Result};
use crate::import::repairs::Repairs;
use crate::model::{Character, Primitive};
use crate::warning::WarningKind;

/// What a node with a mesh says of it.
#[derive(Deserialize)]
struct Holder {
    mesh: usize,
    skin: Option<usize>,
}

/// Adds the primitives of the `drawn` nodes. `morphs` has the indices of each node's morphs.
pub(super) fn add_primitives(
    buffers: &mut Buffers<'_>,
    drawn: &[usize],
    morphs: &[Range<usize>],
    character: &mut Character,
    repairs: &mut Repairs,
) -> Result<()> {
    let (document, mut decoded) = (buffers.document, HashMap::new());
    for &node in drawn {
        let Holder { mesh, skin } = document.item("nodes", "node", node)?;
        let (given, place) = (&document.list("nodes")[node], character.skeleton().place(node));
        let parts = match decoded.entry((mesh, skin.is_some())) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(_) if needs_draco(document, mesh) => {
                let cause =
                    "its vertices are compressed with Draco, which is not decoded; export them without it";
                let place = || format!("mesh {mesh}");
                character.primitives = Err(Error::from(ErrorKind::Unsupported(cause.into())).at(place()));
                repairs.note(WarningKind::LeftOut, "vertices compressed with Draco are left out", place);
                return Ok(());
            }
            Entry::Vacant(entry) => {
                entry.insert(parts(buffers, mesh, skin.is_some(), repairs).at(|| &place)?)
            }
        };
        let copies_place = || format!("{place}: {INSTANCING}");
        let placements = given["extensions"][INSTANCING].get("attributes");
        let placements =
            placements.map(|all| instancing::placements(buffers, all)).transpose().at(copies_place)?;
        buffers.charge(
            parts.iter().map(|part| (size_of::<Primitive>() + part.material.name.len()) as u64).sum(),
        )?;
        for Part { index, mesh, skinned, material } in &*parts {
            let mesh = match placements.as_deref() {
                None => mesh.clone(),
                Some(_) if *skinned => {
                    let message = "a skinned mesh ignores its node, so its copies are left out";
                    repairs.note(WarningKind::LeftOut, message, copies_place);
                    mesh.clone()
                }
                Some([]) => continue,
                Some(placements) => instancing::copies(buffers, mesh, placements).at(copies_place)?.into(),
            };
            let mesh = numbered_from(buffers, mesh, morphs[node].start)?;
            let plain = Primitive::new(mesh, node, skin.filter(|_| *skinned));
            character.add_primitive(Primitive { index: *index, ..material.on(plain) })?;
        }
    }
    Ok(())
}

/// Whether a mesh has Draco data with no plain copy beside it.
fn needs_draco(document: &Document, mesh: usize) -> bool {
    items(&document.json["meshes"][mesh]["primitives"]).any(|primitive| {
        let positions = index(&primitive["attributes"]["POSITION"]).unwrap_or(0);
        primitive["extensions"][DRACO].is_object()
            && document.json["accessors"][positions]["bufferView"].is_null()
    })
}
