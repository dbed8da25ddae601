//! The section of a mesh, and that of the primitives which place the meshes.

use std::sync::Arc;

use glam::Vec2;

use super::bytes::{Sink, Source};
use super::morph;
use super::sections::{Kind, Tally};
use crate::error::{At, Error, Result, check_index};
use crate::model::{Mesh, Primitive};

const POSITIONS: Kind = Kind::needed(b"POSN");
const INFLUENCES: Kind = Kind::needed(b"INFL");
const NORMALS: Kind = Kind::optional(b"NORM");
const TANGENTS: Kind = Kind::optional(b"TANG");
const UVS: Kind = Kind::optional(b"TEXC");
const MORE_UVS: Kind = Kind::optional(b"TEXS");
const COLORS: Kind = Kind::optional(b"COLR");
const TRIANGLES: Kind = Kind::optional(b"TRIS");
const TARGETS: Kind = Kind::optional(b"TRGT");

pub(super) fn write_mesh(mesh: &Mesh, sink: &mut Sink) {
    fn attribute<T: bytemuck::Pod>(kind: Kind, values: &[T], sink: &mut Sink) {
        if !values.is_empty() {
            kind.nest(sink, |sink| sink.words(values));
        }
    }
    sink.number(mesh.positions().len());
    attribute(POSITIONS, mesh.positions(), sink);
    INFLUENCES.nest(sink, |sink| {
        sink.u8(mesh.influences() as u8);
        write_indices(mesh.joints(), sink);
        sink.words(mesh.weights());
    });
    attribute(NORMALS, mesh.normals(), sink);
    attribute(TANGENTS, mesh.tangents(), sink);
    attribute(UVS, mesh.uvs(), sink);
    if mesh.uv_sets().len() > 1 {
        MORE_UVS.nest(sink, |sink| {
            sink.number(mesh.uv_sets().len() - 1);
            mesh.uv_sets().skip(1).for_each(|set| sink.words(set));
        });
    }
    attribute(COLORS, mesh.colors(), sink);
    if !mesh.triangles().is_empty() {
        TRIANGLES.nest(sink, |sink| {
            sink.number(mesh.triangles().len());
            write_indices(mesh.triangles().as_flattened(), sink);
        });
    }
    if !mesh.targets().is_empty() {
        TARGETS.nest(sink, |sink| morph::write_targets(mesh, sink));
    }
}

pub(super) fn read_mesh(source: &mut Source<'_>, tally: &mut Tally) -> Result<Mesh> {
    fn attribute<T: bytemuck::Pod>(kind: Kind, source: Source<'_>, vertices: usize) -> Result<Vec<T>> {
        source.whole(|source| source.words(vertices)).at(|| kind.tag)
    }
    let vertices = source.number()?;
    let [Some(positions), Some(influences), normals, tangents, uvs, more_uvs, colors, triangles, targets] =
        tally.nested(
            source,
            [POSITIONS, INFLUENCES, NORMALS, TANGENTS, UVS, MORE_UVS, COLORS, TRIANGLES, TARGETS],
        )?
    else {
        return Err(Error::invalid("it has no positions or no influences"));
    };
    let influences = influences.whole(|source| {
        let count = vertices.saturating_mul(source.u8()?.into());
        Ok((read_indices(source, count)?, source.words(count)?))
    });
    let (joints, weights) = influences.at(|| INFLUENCES.tag)?;
    let mut mesh = Mesh::settled(attribute(POSITIONS, positions, vertices)?, joints, weights)?;
    if let Some(source) = normals {
        mesh = mesh.with_normals(attribute(NORMALS, source, vertices)?)?;
    }
    if let Some(source) = tangents {
        mesh = mesh.with_tangents(attribute(TANGENTS, source, vertices)?)?;
    }
    let mut sets = Vec::from_iter(uvs.map(|source| attribute::<Vec2>(UVS, source, vertices)).transpose()?);
    if let Some(source) = more_uvs {
        if sets.is_empty() {
            return Err(Error::invalid(format!("it has {} and no {}", MORE_UVS.tag, UVS.tag)));
        }
        let more = source.whole(|source| source.list("set", |source| source.words(vertices)));
        sets.extend(more.at(|| MORE_UVS.tag)?);
    }
    mesh = mesh.with_uv_sets(sets)?;
    if let Some(source) = colors {
        mesh = mesh.with_colors(attribute(COLORS, source, vertices)?)?;
    }
    if let Some(source) = triangles {
        let corners = source.whole(|source| {
            let count = source.number()?;
            read_indices(source, count.saturating_mul(3))
        });
        mesh = mesh.with_triangles(corners.at(|| TRIANGLES.tag)?.as_chunks().0)?;
    }
    if let Some(source) = targets {
        mesh = source.whole(|source| morph::read_targets(source, mesh)).at(|| TARGETS.tag)?;
    }
    Ok(mesh)
}

/// The bytes that each index takes, and then the indices.
fn write_indices(indices: &[u32], sink: &mut Sink) {
    let width = match indices.iter().max() {
        None | Some(..=0xff) => 1,
        Some(..=0xffff) => 2,
        Some(_) => 4,
    };
    sink.u8(width as u8);
    indices.iter().for_each(|index| sink.0.extend_from_slice(&index.to_le_bytes()[..width]));
}

fn read_indices(source: &mut Source<'_>, count: usize) -> Result<Vec<u32>> {
    match source.u8()? {
        1 => Ok(source.bytes(count)?.iter().map(|&index| index.into()).collect()),
        2 => {
            let pairs = source.bytes(count.saturating_mul(2))?.as_chunks().0;
            Ok(pairs.iter().map(|&pair| u16::from_le_bytes(pair).into()).collect())
        }
        4 => source.words(count),
        width => Err(Error::invalid(format!("an index takes 1, 2 or 4 bytes, not {width}"))),
    }
}

/// `meshes` has the number of each primitive's mesh.
pub(super) fn write_primitives(primitives: &[Primitive], meshes: &[usize], sink: &mut Sink) {
    sink.number(primitives.len());
    for (primitive, &mesh) in primitives.iter().zip(meshes) {
        [mesh, primitive.node, primitive.index].into_iter().for_each(|number| sink.number(number));
        sink.optional(primitive.skin);
        sink.word(primitive.color);
        sink.text(&primitive.material_name);
        sink.u8(primitive.textured.into());
    }
}

pub(super) fn read_primitives(
    source: &mut Source<'_>,
    meshes: &[Arc<Mesh>],
    tally: &mut Tally,
) -> Result<Vec<Primitive>> {
    let mut is_used = vec![false; meshes.len()];
    source.list("primitive", |source| {
        let (mesh, node, index, skin) =
            (source.number()?, source.number()?, source.number()?, source.optional()?);
        check_index("mesh", mesh, meshes.len())?;
        // Skinning gives every primitive vertices of its own, so a shared mesh counts each time.
        if std::mem::replace(&mut is_used[mesh], true) {
            tally.add_bytes(meshes[mesh].bytes())?;
        }
        let (color, material_name) = (source.word()?, source.text()?.into());
        let textured = source.choice("form of material", &[false, true])?;
        Ok(Primitive {
            index,
            color,
            material_name,
            textured,
            ..Primitive::new(meshes[mesh].clone(), node, skin)
        })
    })
}
