//! Checks on arrays of rotations, quick enough not to outweigh the kernels.

use glam::Vec3A;

use crate::error::{Error, Result, check_each};
use crate::math::Form;
use crate::tasks::all_parts;

/// Squared lengths in this range can be squared and divided by in f32.
const USABLE_SQUARES: std::ops::RangeInclusive<f32> = 1e-30..=1e30;

/// As `Iterator::all` with no early exit, which lets the compiler use vectors.
#[inline]
pub(super) fn all<T>(items: &[T], test: impl Fn(&T) -> bool) -> bool {
    items.iter().fold(true, |all, item| all & test(item))
}

/// A quick look in f32, which passes nothing that the full check refuses.
fn plainly_sound(form: Form, values: &[f32]) -> bool {
    fn turns<const N: usize>(values: &[f32], stride: usize) -> bool {
        all(values.as_chunks::<N>().0, |item| {
            let [x, y, z] = [0, 1, 2].map(|i| Vec3A::from_slice(&item[i * stride..]));
            let lengths = Vec3A::new(x.dot(x), y.dot(y), x.dot(y)) - Vec3A::new(1.0, 1.0, 0.0);
            lengths.abs().cmplt(Vec3A::splat(1e-4)).all() & x.cross(y).abs_diff_eq(z, 1e-4)
        })
    }
    let usable = |square: f32| (square >= *USABLE_SQUARES.start()) & (square <= *USABLE_SQUARES.end());
    let fours = values.as_chunks().0;
    match form {
        Form::Quaternion => all(fours, |&[x, y, z, w]| usable(x * x + y * y + z * z + w * w)),
        Form::AxisAngle => all(fours, |&[x, y, z, angle]| usable(x * x + y * y + z * z) & angle.is_finite()),
        Form::Euler(_) => all(values, |angle| angle.is_finite()),
        Form::Mat3 => turns::<9>(values, 3),
        Form::Rows => turns::<12>(values, 4),
        Form::Mat4 => turns::<16>(values, 4),
    }
}

pub(super) fn check_rotations(what: &str, form: Form, values: &[f32]) -> Result<()> {
    if all_parts(values, form.floats(), |part| plainly_sound(form, part)) {
        return Ok(());
    }
    let items = values.chunks_exact(form.floats());
    // The part whose length is divided out, and what must be finite beside it.
    let measured = match form {
        Form::Quaternion => 4,
        Form::AxisAngle => 3,
        Form::Euler(_) => 0,
        Form::Mat3 | Form::Rows | Form::Mat4 => {
            return check_each(what, items, |item| form.read(item).map(drop));
        }
    };
    check_each(what, items, |item| {
        let square: f32 = item[..measured].iter().map(|x| x * x).sum();
        if (measured == 0 || USABLE_SQUARES.contains(&square))
            && item[measured..].iter().all(|x| x.is_finite())
        {
            return Ok(());
        }
        form.read(item)?;
        Err(Error::invalid("its length is outside 1e-15 to 1e15, where 32-bit floats can normalise it"))
    })
}

#[cfg(test)]
mod tests {
    use glam::{DQuat, EulerRot};

    use super::*;

    #[test]
    fn the_quick_look_passes_sound_items_and_none_that_cannot_be_read() {
        let forms = [
            Form::Quaternion,
            Form::AxisAngle,
            Form::Euler(EulerRot::XYZ),
            Form::Mat3,
            Form::Rows,
            Form::Mat4,
        ];
        for form in forms {
            let mut item = Vec::new();
            form.write(DQuat::from_euler(EulerRot::XYZ, 0.3, 1.0, -2.0), &mut item);
            let item: Vec<f32> = item.into_iter().map(|value| value as f32).collect();
            assert!(plainly_sound(form, &item), "{form:?}");
            // One float at a time, and then all of them.
            for changed in 0..=item.len() {
                for factor in [0.0, -1.0, 1.0001, 1.01, 1e-40, 1e38, f32::INFINITY, f32::NAN] {
                    let spoil = |i: usize| {
                        if changed == i || changed == item.len() { item[i] * factor } else { item[i] }
                    };
                    let spoilt: Vec<f32> = (0..item.len()).map(spoil).collect();
                    assert!(
                        !plainly_sound(form, &spoilt) || form.read(&spoilt).is_ok(),
                        "{form:?} {spoilt:?}"
                    );
                }
            }
        }
    }
}
