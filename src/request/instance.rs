//! What one character plays.

use glam::{Affine3A, Mat4, Vec4};

use super::{Layer, LayerMode, Layout, Wrap};
use crate::error::{At, Error, MAX_WEIGHT, Result, check_finite, check_index, check_limit, check_weight};

/// What one character plays, and where it stands.
///
/// ```
/// use arcpose::{Instance, Wrap, glam::{Affine3A, Vec3}};
///
/// let walker = Instance::new(0, 86_400.25).wrap(Wrap::Loop).root(Affine3A::from_translation(Vec3::X));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
// What an instance of one layer needs lies together.
#[repr(C)]
#[doc(alias = "actor", alias = "player")]
pub struct Instance {
    pub(crate) root_rows: [[f32; 4]; 3],
    /// How many layers were given, which `check` holds against the most.
    count: usize,
    layers: [Layer; Self::MAX_LAYERS],
}

/// How much of the layer machinery some instances need, from least to most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Mixing {
    /// One clip as it is, or the rest pose.
    Single,
    /// Blend layers without masks.
    Blend,
    Full,
}

impl Mixing {
    #[cfg(any(feature = "wgpu30", feature = "wgpu31"))]
    pub const ALL: [Self; 3] = [Self::Single, Self::Blend, Self::Full];
}

impl Instance {
    /// The most layers in an instance.
    pub const MAX_LAYERS: usize = 4;
    /// Blend weights that sum to less than this leave the rest pose.
    pub(crate) const LEAST_WEIGHT: f32 = 1e-6;

    /// The rest pose, at the origin.
    pub const REST: Self = Self {
        count: 0,
        layers: [Layer::new(0, 0.0); Self::MAX_LAYERS],
        root_rows: [[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0]],
    };

    /// Clip number `clip` at `time` seconds, clamped to the clip.
    pub const fn new(clip: usize, time: f64) -> Self {
        Self::REST.layer(Layer::new(clip, time))
    }

    /// A mix of layers. More than [`Self::MAX_LAYERS`] are an error when the instance is evaluated.
    pub fn layered(layers: impl IntoIterator<Item = Layer>) -> Self {
        layers.into_iter().fold(Self::REST, Self::layer)
    }

    /// Adds a layer.
    pub const fn layer(mut self, layer: Layer) -> Self {
        if self.count < Self::MAX_LAYERS {
            self.layers[self.count] = layer;
        }
        self.count += 1;
        self
    }

    /// Sets the wrap mode of the layers so far.
    pub fn wrap(mut self, wrap: Wrap) -> Self {
        self.layers.iter_mut().take(self.count).for_each(|layer| layer.wrap = wrap);
        self
    }

    /// Places the character: `root` goes before every root of the skeleton.
    pub fn root(mut self, root: Affine3A) -> Self {
        self.set_root(root);
        self
    }

    /// What [`Self::root`] has set.
    pub fn get_root(&self) -> Affine3A {
        Affine3A::from_mat4(Layout::Rows.read(self.root_rows.as_flattened()))
    }

    /// Stands where `other` does.
    pub(crate) fn at(self, other: &Self) -> Self {
        Self { root_rows: other.root_rows, ..self }
    }

    pub(crate) fn set_root(&mut self, root: Affine3A) {
        let [x, y, z, _] = Mat4::from(root).transpose().to_cols_array_2d();
        self.root_rows = [x, y, z];
    }

    /// The same instance, `seconds` later in every layer.
    pub fn advanced(mut self, seconds: f64) -> Self {
        self.layers.iter_mut().take(self.count).for_each(|layer| *layer = layer.advanced(seconds));
        self
    }

    /// Becomes equal to `source`. Layers that neither uses are equal already, and their memory is not touched.
    #[inline]
    pub(crate) fn assign(&mut self, source: &Self) {
        let used = self.count.max(source.count);
        (self.root_rows, self.count) = (source.root_rows, source.count);
        for index in (0..Self::MAX_LAYERS).filter(|&index| index < used) {
            self.layers[index] = source.layers[index];
        }
    }

    /// Plays as `source` does `seconds` later. It reads and writes only the layers that are in use.
    #[inline]
    pub(crate) fn copy_advanced(&mut self, source: &Self, seconds: f64) {
        (self.root_rows, self.count) = (source.root_rows, source.count);
        self.layers.iter_mut().zip(source.layers()).for_each(|(own, layer)| *own = layer.advanced(seconds));
    }

    /// The layers, in the order given.
    #[inline]
    pub fn layers(&self) -> &[Layer] {
        &self.layers[..self.count.min(Self::MAX_LAYERS)]
    }

    pub(crate) fn layers_mut(&mut self) -> &mut [Layer] {
        &mut self.layers[..self.count.min(Self::MAX_LAYERS)]
    }

    #[inline]
    pub(crate) fn mixing(&self) -> Mixing {
        let plain = |layer: &Layer| layer.mode == LayerMode::Blend && layer.mask == 0;
        match self.layers() {
            [] => Mixing::Single,
            [only] if plain(only) && only.weight >= Self::LEAST_WEIGHT => Mixing::Single,
            layers if layers.iter().all(plain) => Mixing::Blend,
            _ => Mixing::Full,
        }
    }

    /// Checks the instance against a character's counts of clips and masks.
    #[inline]
    pub(crate) fn check(&self, clips: usize, masks: usize) -> Result<()> {
        self.check_with(|layer| {
            if layer.clip_stamp != 0 || layer.mask_stamp != 0 {
                return Err(Error::invalid(
                    "a handle names a clip or a mask of a crowd, and this is no crowd",
                ));
            }
            check_index("clip", layer.clip as usize, clips)?;
            layer.mask.checked_sub(1).map_or(Ok(()), |mask| check_index("mask", mask as usize, masks))
        })
    }

    /// Checks the instance's numbers. `check_names` checks the clip and the mask of a layer.
    #[inline]
    pub(crate) fn check_with(&self, check_names: impl Fn(&Layer) -> Result<()>) -> Result<()> {
        check_limit("layers in an instance", self.count as u64, Self::MAX_LAYERS as u64)?;
        let root = self.root_rows.as_flattened();
        check_finite(
            "the root transform",
            root.iter().fold(true, |finite, entry| finite & entry.is_finite()),
        )?;
        for (index, layer) in self.layers().iter().enumerate() {
            let check = || {
                check_names(layer)?;
                check_finite("the time", layer.time.is_finite())?;
                check_weight(layer.weight)
            };
            if self.count == 1 { check()? } else { check().at(|| format!("layer {index}"))? }
        }
        Ok(())
    }

    /// Whether [`Self::check`] passes, found without a branch for each test.
    #[inline]
    pub(crate) fn is_sound(&self, clips: usize, masks: usize) -> bool {
        // Zero times anything is zero, unless that is infinite or NaN.
        let root: Vec4 = self.root_rows.iter().map(|&row| Vec4::from(row) * 0.0).sum();
        let sound = (self.count <= Self::MAX_LAYERS) & (root == Vec4::ZERO);
        self.layers().iter().fold(sound, |sound, layer| {
            let indices = ((layer.clip as usize) < clips)
                & (layer.mask as usize <= masks)
                & (layer.clip_stamp | u32::from(layer.mask_stamp) == 0);
            sound & indices & layer.time.is_finite() & (f32::MIN..=MAX_WEIGHT).contains(&layer.weight)
        })
    }

    /// Checks a batch whose first instance is number `first`, and says what it needs.
    pub(crate) fn check_all(instances: &[Self], first: usize, clips: usize, masks: usize) -> Result<Mixing> {
        instances.iter().enumerate().try_fold(Mixing::Single, |mixing, (index, instance)| {
            if !instance.is_sound(clips, masks) {
                instance.check(clips, masks).at(|| format!("instance {}", first + index))?;
            }
            Ok(mixing.max(instance.mixing()))
        })
    }
}

impl Default for Instance {
    fn default() -> Self {
        Self::REST
    }
}

impl From<Layer> for Instance {
    fn from(layer: Layer) -> Self {
        Self::REST.layer(layer)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_look_agrees_with_the_full_check() {
        let floats =
            [0.0, -1.0, MAX_WEIGHT, MAX_WEIGHT.next_up(), f32::MIN, f32::INFINITY, -f32::INFINITY, f32::NAN];
        let plain = Layer::new(0, 0.0);
        let by_float = floats.into_iter().flat_map(|x| [plain.weight(x), Layer::new(0, x.into())]);
        let by_index = [0, 1, 2, 3, usize::MAX].into_iter().flat_map(|i| [plain.mask(i), Layer::new(i, 0.0)]);
        let layered = by_float.chain(by_index).flat_map(|layer| {
            (0..=Instance::MAX_LAYERS).map(move |before| Instance::layered(vec![plain; before]).layer(layer))
        });
        let rooted = (0..12).flat_map(|entry| {
            floats.map(|x| {
                let mut instance = Instance::REST;
                instance.root_rows.as_flattened_mut()[entry] = x;
                instance
            })
        });
        for instance in layered.chain(rooted) {
            assert_eq!(instance.is_sound(3, 2), instance.check(3, 2).is_ok(), "{instance:?}");
        }
    }
}
