//! A strip of poses: a column for each time, and a row for each character.

use arcpose::glam::{Affine3A, Quat, Vec3};
use arcpose::gpu::{Context, wgpu};
use arcpose::render::{FIELD_OF_VIEW, Painter, placements};
use arcpose::retarget::{HumanBone, find_humanoid};
use arcpose::{Character, Engine, Instance, MergedMesh, Output, Skinning, reference};

use super::picture::{FORMAT, Picture, guarded};
use crate::fault::{Fault, Outcome};

pub struct Row<'a> {
    pub character: &'a Character,
    pub merged: MergedMesh,
    pub clip: Option<usize>,
    /// From its model space to that of the first row.
    pub root: Affine3A,
}

impl Row<'_> {
    fn at(&self, time: f64) -> Instance {
        self.clip.map_or(Instance::REST, |clip| Instance::new(clip, time))
    }

    /// The least and the greatest corner of the box around each pose, after `view`.
    fn boxes(&self, engine: &Engine, times: &[f64], view: Affine3A) -> Outcome<Vec<[Vec3; 2]>> {
        let (instances, mut boxes) =
            (times.iter().map(|&time| self.at(time).root(view * self.root)), Vec::new());
        let mut animator = engine.animator(self.character, &self.merged.output)?;
        animator.stream_vertices(&self.merged.mesh, Skinning::Linear, instances, |_, vertices| {
            for pose in vertices.chunks(self.merged.mesh.positions().len()) {
                let positions = || pose.iter().map(|vertex| vertex.position);
                boxes.push([
                    positions().fold(Vec3::INFINITY, Vec3::min),
                    positions().fold(Vec3::NEG_INFINITY, Vec3::max),
                ]);
            }
            Outcome::Ok(())
        })?;
        Ok(boxes)
    }

    /// The turn that shows a person mostly from the side and a little from the front, whichever way they face.
    fn heading(&self, times: &[f64]) -> Outcome<Quat> {
        const FROM_FRONT: f32 = 0.9;
        let map = find_humanoid(self.character).unwrap_or_default();
        let mut left = Vec3::ZERO;
        if let Some(hips) = map.get(HumanBone::LeftUpperLeg).zip(map.get(HumanBone::RightUpperLeg)) {
            for &time in times {
                let model =
                    reference::matrices(self.character, &self.at(time), &Output::nodes([hips.0, hips.1]))?;
                left += (model[0].w_axis - model[1].w_axis).truncate().as_vec3();
            }
        }
        Ok(Quat::from_rotation_y(left.z.atan2(left.x) + FROM_FRONT))
    }
}

/// Every pose is drawn at one scale and over one floor, so that a foot which sinks or floats shows by its shadow.
pub fn draw(
    context: &Context,
    engine: &Engine,
    rows: &[Row<'_>],
    times: &[f64],
    size: [u32; 2],
) -> Outcome<Picture> {
    let turn = Affine3A::from_quat(rows[0].heading(times)?);
    let boxes: Vec<Vec<[Vec3; 2]>> =
        rows.iter().map(|row| row.boxes(engine, times, turn)).collect::<Outcome<_>>()?;
    let all = || boxes.iter().flatten();
    let (low, high) = all().fold((f32::INFINITY, f32::NEG_INFINITY), |(low, high), [min, max]| {
        (low.min(min.y), high.max(max.y))
    });
    // The floor is at 0, unless the poses are nowhere near it.
    let floor = if (-0.15..1.0).contains(&(low / (high - low))) { 0.0 } else { low };
    let extent = all().fold(Vec3::ZERO, |extent, [min, max]| extent.max(*max - *min)).with_y(high - floor);
    let scale = extent.max_element().recip();
    if !(scale.is_normal() && floor.is_finite()) {
        return Err(Fault::job("there is nothing to draw: the character has no finite size"));
    }
    let (half, cell_aspect) =
        (0.5 * scale * extent, (size[0] * rows.len() as u32) as f32 / (size[1] as f32 * times.len() as f32));
    let distance =
        0.5 * half.z + (1.16 * half.y).max(1.05 * half.x / cell_aspect) / (0.5 * FIELD_OF_VIEW).tan();
    let (target, back) = (Vec3::Y * 0.98 * half.y, Vec3::new(0.0, 0.1, 1.0).normalize());

    let edge =
        |axis: usize, index: usize| (size[axis] as usize * index / [times.len(), rows.len()][axis]) as u32;
    let mut strip = Picture::blank(size);
    for (row_index, (row, boxes)) in rows.iter().zip(&boxes).enumerate() {
        let mut animator = engine.animator(row.character, &row.merged.output)?;
        let joints = animator.matrices_per_instance();
        let (matrices, painter) = guarded(context, || {
            let matrices = context.device().create_buffer(&wgpu::BufferDescriptor {
                label: Some("pose"),
                size: (joints * size_of::<[f32; 12]>()) as u64,
                usage: wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::COPY_DST,
                mapped_at_creation: false,
            });
            let placements = placements(context.device(), 0..1);
            let painter = Painter::new(context, FORMAT, [&matrices, &placements], [(&row.merged, 0..1)])?;
            Ok((matrices, painter))
        })?;
        for (column, (&time, [min, max])) in times.iter().zip(boxes).enumerate() {
            // A clip may have walked far from the origin.
            let centred = Affine3A::from_scale(Vec3::splat(scale))
                * Affine3A::from_translation(-min.midpoint(*max).with_y(floor));
            let pose = animator.evaluate(&[row.at(time).root(centred * turn * row.root)])?;
            context.queue().write_buffer(&matrices, 0, bytemuck::cast_slice(pose.floats()));
            painter.morph(context.queue(), 0, (engine, row.character), [row.at(time)])?;

            let corner = [edge(0, column), edge(1, row_index)];
            let cell = [edge(0, column + 1) - corner[0], edge(1, row_index + 1) - corner[1]];
            painter.look(context.queue(), target + back * distance, target, cell[0] as f32 / cell[1] as f32);
            let encoder = context.device().create_command_encoder(&Default::default());
            strip.paste(&Picture::take(context, encoder, &painter, cell)?, corner);
        }
    }
    Ok(strip)
}
