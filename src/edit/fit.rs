//! Rigid motion from points, by Horn's least-squares method.
//!
//! ```
//! use arcpose::{glam::{DQuat, DVec3}, rotation::{self, fit}};
//!
//! let turn = DQuat::from_rotation_z(1.0);
//! let markers = [DVec3::X, DVec3::Y, DVec3::Z];
//! let found = fit::rigid(&markers, &markers.map(|p| turn * p + DVec3::X), None)?;
//! assert!(rotation::angle_between(found.rotation, turn) < 1e-12 && found.residual < 1e-12);
//! # Ok::<(), arcpose::Error>(())
//! ```

use glam::{DMat3, DQuat, DVec3};
use nalgebra::{Matrix4, SymmetricEigen};

use crate::curve::{Curve, RotationTrack, VectorTrack};
use crate::error::{At, Error, Result, check_each, check_finite, check_length};
use crate::model::Clip;

/// The two best rotations count as equally good below this relative gap between their eigenvalues.
const SMALLEST_GAP: f64 = 1e-10;

/// The motion `p ↦ rotation * p + translation` that fits best.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RigidFit {
    /// A unit quaternion, so never a reflection.
    pub rotation: DQuat,
    /// Applied after the rotation.
    pub translation: DVec3,
    /// The weighted root mean square of the distances that remain.
    pub residual: f64,
}

/// The rotation and translation that best carry `from` onto `to`.
///
/// A pair of weight 0 is skipped and may hold NaN, as a hidden marker does. Fewer than three pairs, or
/// pairs that leave the rotation open, are an error.
pub fn rigid(from: &[DVec3], to: &[DVec3], weights: Option<&[f64]>) -> Result<RigidFit> {
    let pairs = weighted_pairs(from, to, weights)?;
    let from_centre: DVec3 = pairs.iter().map(|&(a, _, w)| a * w).sum();
    let to_centre: DVec3 = pairs.iter().map(|&(_, b, w)| b * w).sum();
    let covariance: DMat3 = pairs
        .iter()
        .map(|&(a, b, w)| {
            let (a, b) = (a - from_centre, (b - to_centre) * w);
            DMat3::from_cols(b * a.x, b * a.y, b * a.z)
        })
        .sum();
    check_finite("the spread of the points", covariance.is_finite())?;
    let rotation = best_rotation(covariance).ok_or_else(|| {
        Error::invalid(
            "the points do not fix the rotation: they are collinear, coincident or a symmetric mirror image",
        )
    })?;
    let translation = to_centre - rotation * from_centre;
    let squares: f64 =
        pairs.iter().map(|&(a, b, w)| w * b.distance_squared(rotation * a + translation)).sum();
    Ok(RigidFit { rotation, translation, residual: squares.sqrt() })
}

/// The pairs that count, with weights that sum to 1.
fn weighted_pairs(from: &[DVec3], to: &[DVec3], weights: Option<&[f64]>) -> Result<Vec<(DVec3, DVec3, f64)>> {
    check_length("target points", from.len(), to.len())?;
    check_length("weights", from.len(), weights.map_or(from.len(), <[f64]>::len))?;
    let mut pairs = Vec::new();
    check_each("point", 0..from.len(), |i| {
        let weight = weights.map_or(1.0, |weights| weights[i]);
        check_finite("the weight", weight.is_finite())?;
        if weight < 0.0 {
            return Err(Error::invalid("the weight is negative"));
        } else if weight > 0.0 {
            check_finite("the position", from[i].is_finite() && to[i].is_finite())?;
            pairs.push((from[i], to[i], weight));
        }
        Ok(())
    })?;
    if pairs.len() < 3 {
        return Err(Error::invalid(format!("too few points: a rigid fit needs 3, and has {}", pairs.len())));
    }
    let total: f64 = pairs.iter().map(|pair| pair.2).sum();
    pairs.iter_mut().for_each(|pair| pair.2 /= total);
    Ok(pairs)
}

fn best_rotation(covariance: DMat3) -> Option<DQuat> {
    let size = covariance.to_cols_array().iter().fold(0.0, |size, entry| entry.abs().max(size));
    if size == 0.0 {
        return None;
    }
    let [[xx, xy, xz], [yx, yy, yz], [zx, zy, zz]] = (covariance / size).to_cols_array_2d();
    let horn = Matrix4::from([
        [xx - yy - zz, xy + yx, zx + xz, yz - zy],
        [xy + yx, yy - xx - zz, yz + zy, zx - xz],
        [zx + xz, yz + zy, zz - xx - yy, xy - yx],
        [yz - zy, zx - xz, xy - yx, xx + yy + zz],
    ]);
    let eigen = SymmetricEigen::try_new(horn, f64::EPSILON, 1000)?;
    let (best, largest) = eigen.eigenvalues.argmax();
    let tied = (0..4).any(|i| i != best && largest - eigen.eigenvalues[i] < SMALLEST_GAP);
    (!tied).then(|| DQuat::from_array(eigen.eigenvectors.column(best).into_owned().into()).normalize())
}

/// A clip that moves `node` as a rigid body so that `markers`, given in its own frame, follow `frames`.
///
/// A marker that is NaN in a frame counts as hidden there. Translation is smooth where `curve` is.
/// Also returns each frame's fit, whose residual shows a slipped or swapped marker.
pub fn clip_from_markers(
    node: usize,
    markers: &[DVec3],
    times: &[f32],
    frames: &[impl AsRef<[DVec3]>],
    curve: Curve,
) -> Result<(Clip, Vec<RigidFit>)> {
    check_length("frames", times.len(), frames.len())?;
    let fit = |(index, frame): (usize, &[DVec3])| {
        check_length("markers", markers.len(), frame.len())
            .and_then(|()| {
                let seen: Vec<f64> = frame.iter().map(|point| f64::from(!point.is_nan())).collect();
                rigid(markers, frame, Some(&seen))
            })
            .at(|| format!("frame {index}"))
    };
    let fits: Vec<RigidFit> = frames.iter().map(AsRef::as_ref).enumerate().map(fit).collect::<Result<_>>()?;
    let positions: Vec<_> = fits.iter().map(|fit| fit.translation.as_vec3()).collect();
    let rotations: Vec<_> = fits.iter().map(|fit| fit.rotation.as_quat()).collect();
    let translation = if curve.is_smooth() {
        VectorTrack::smooth(times, positions, curve.is_closed())?
    } else {
        VectorTrack::linear(times, positions)?
    };
    // An eigenvector's sign is arbitrary, so it must not choose the way round.
    let rotation = RotationTrack::new(times, rotations, curve.keep_signs(false))?;
    Ok((Clip::new("markers").translation(node, translation).rotation(node, rotation), fits))
}
