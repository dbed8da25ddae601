//! Skinning matrices of a crowd with mixed clips and times.

use std::hint::black_box;

use arcpose::gpu::{Context, Shape};
use arcpose::{Character, Curve, LayerMode};
use rayon::prelude::*;

use crate::common::baseline::Baseline;
use crate::common::{CROWD, Table, error, instances, playheads};
use crate::crowd::Crowd;
use crate::device;

/// Each curve, two layers, and the limits on either side.
pub fn kinds(table: &mut Table, gpu: Option<&Context>, group: &str, character: &Character) {
    let (plays, baseline) = (playheads(character, CROWD, 1), Baseline::new(character));
    let crowd = Crowd::new(character, instances(&plays));
    let mut out = crowd.output();
    if table.time(group, "glam slerp", crowd.joints(), || baseline.evaluate(&plays, black_box(&mut out))) {
        table.error(error(character, &crowd.instances, &out));
    }
    let kinds = [
        ("slerp", crowd.with_curve(Curve::SLERP)),
        ("circular", crowd.with_curve(Curve::CIRCULAR)),
        ("squad", crowd.with_curve(Curve::SQUAD)),
        ("nlerp", crowd.with_curve(Curve::NLERP)),
        ("circular-published", crowd.with_curve(Curve::CIRCULAR_PUBLISHED)),
        ("two layers, blend", crowd.with_layer(LayerMode::Blend)),
        ("two layers, additive", crowd.with_layer(LayerMode::Additive)),
    ];
    for (name, crowd) in kinds {
        crowd.on_cpu(table, group, &format!("cpu {name}"));
        if let Some(gpu) = gpu {
            crowd.dispatch(table, gpu, group, &format!("gpu {name}"), Shape::PerInstance);
        }
    }
    table.time(group, "cpu store only", crowd.joints(), || {
        black_box(&mut out).par_chunks_mut(1 << 15).for_each(|part| part.fill(1.0))
    });
    let Some(gpu) = gpu else { return };
    let store = device::store_only(gpu, CROWD, crowd.joints() / CROWD);
    table.time(group, "gpu store only", crowd.joints(), || device::finish(gpu, &store));
    crowd.dispatch(table, gpu, group, "gpu slerp, lane per joint", Shape::PerJoint);
    crowd.round_trip(table, gpu, group, "gpu slerp, upload to readback");
}

/// From a hundred instances to a million.
pub fn counts(table: &mut Table, gpu: Option<&Context>, character: &Character) {
    let (plays, baseline) = (playheads(character, 1_000_000, 3), Baseline::new(character));
    for count in [100, 1000, 10_000, 100_000, 1_000_000] {
        let (crowd, name) = (Crowd::new(character, instances(&plays[..count])), count.to_string());
        let mut out = crowd.output();
        table.time("instances glam", &name, crowd.joints(), || {
            baseline.evaluate(&plays[..count], black_box(&mut out))
        });
        drop(out);
        crowd.on_cpu(table, "instances cpu", &name);
        if let Some(gpu) = gpu {
            crowd.dispatch(table, gpu, "instances gpu", &name, Shape::PerInstance);
            crowd.round_trip(table, gpu, "instances gpu, upload to readback", &name);
        }
    }
}
