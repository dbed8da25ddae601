//! Which way is up in a humanoid's world, and where its floor is.

use glam::DVec3;

use crate::edit::bind::axis::axis_name;
use crate::edit::humanoid::{Frame, Stance};
use crate::edit::pose::{degrees, nearest_axis};

pub struct Ground {
    /// A coordinate axis.
    pub up: DVec3,
    /// The height of an ankle whose foot is on the floor, if the rest pose or the motion shows it.
    pub ankle_height: Option<f64>,
    pub doubt: Option<String>,
}

/// What is known of a humanoid before its ground is.
pub struct Evidence<'a> {
    pub rest: &'a Stance,
    /// Whether the rest pose is one that a body is modelled in, and no frame of a clip.
    pub is_rest_neutral: bool,
    pub frames: &'a [Frame<'a>],
    pub leg_length: f64,
    pub is_capture: bool,
}

impl Evidence<'_> {
    pub fn ground(&self, given_up: Option<DVec3>) -> Ground {
        let (up, doubt) = given_up.map_or_else(|| self.up(), |up| (up, None));
        let at_rest = self.rest_up().filter(|&axis| axis == up).map(|_| self.rest.ankle_height(up));
        let ankle_height = match (at_rest, self.lowest_ankles(up)) {
            (Some(_), Some(moving)) if self.is_capture => Some(moving),
            // A frame of a clip may be one with both heels up.
            (Some(rest), Some(moving)) if !self.is_rest_neutral && self.is_near_zero(rest) => {
                Some(rest.min(moving))
            }
            (Some(rest), Some(moving)) => {
                // A rest pose around the origin, as a capture has in any format, is not on the floor.
                let is_on_floor = self.is_near_zero(rest) || (rest - moving).abs() < 0.15 * self.leg_length;
                Some(if is_on_floor { rest } else { moving })
            }
            (rest, moving) => rest.or(moving),
        };
        Ground { up, ankle_height, doubt }
    }

    /// The axis that the rest pose stands along, if it stands.
    pub fn rest_up(&self) -> Option<DVec3> {
        self.rest.stands().then(|| nearest_axis(self.rest.trunk()))
    }

    fn up(&self) -> (DVec3, Option<String>) {
        let mean = self.frames.iter().map(|frame| frame.stance.trunk().normalize_or_zero()).sum::<DVec3>();
        let is_grounded =
            |axis: DVec3| self.is_near_zero(self.lowest_ankles(axis).unwrap_or(self.rest.ankle_height(axis)));
        let stands_along = |&axis: &DVec3| self.frames.is_empty() || degrees(mean, axis) < 35.0;
        let own_up = self.rest_up().filter(stands_along);
        if !self.is_capture {
            // A swimmer lies along another axis too, but has no feet on a floor across it.
            return match own_up.filter(|&axis| axis != DVec3::Y && is_grounded(axis)) {
                Some(axis) => {
                    (axis, Some(format!("it stands along {}, which is taken for up", axis_name(axis))))
                }
                None => (DVec3::Y, None),
            };
        }
        let nearest = if mean.z > mean.y { DVec3::Z } else { DVec3::Y };
        // One who crawls along Z has the floor at 0 in Y, and not in Z.
        let floor_up = self.rest_up().filter(|&axis| is_grounded(axis) && !is_grounded(nearest));
        let up = own_up.or(floor_up).unwrap_or(nearest);
        let is_unclear = !self.frames.is_empty() && degrees(mean, up) > 50.0;
        (
            up,
            is_unclear.then(|| {
                format!("it is seldom upright, so {} is only a guess at its up axis", axis_name(up))
            }),
        )
    }

    /// The height that the lower ankle is below in a tenth of the frames.
    fn lowest_ankles(&self, up: DVec3) -> Option<f64> {
        let mut heights: Vec<f64> = self.frames.iter().map(|frame| frame.stance.ankle_height(up)).collect();
        heights.sort_by(f64::total_cmp);
        heights.get(heights.len() / 10).copied()
    }

    /// Whether an ankle at `height` could have its foot on a floor at 0.
    fn is_near_zero(&self, height: f64) -> bool {
        (-0.1..0.35).contains(&(height / self.leg_length))
    }
}
