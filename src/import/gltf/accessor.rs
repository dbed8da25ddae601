//! Accessors as arrays of numbers, with every range checked before anything is allocated.

use gltf::json::accessor::{ComponentType, GenericComponentType, IndexComponentType, Type};
use gltf::json::validation::Checked;
use serde::Deserialize;

use super::Buffers;
use super::buffers::slice;
use crate::error::{At, Error, Result, check_index};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Accessor {
    buffer_view: Option<usize>,
    #[serde(default)]
    byte_offset: u64,
    count: u64,
    component_type: Checked<GenericComponentType>,
    #[serde(rename = "type")]
    element_type: Checked<Type>,
    #[serde(default)]
    normalized: bool,
    sparse: Option<Sparse>,
}

#[derive(Deserialize)]
struct Sparse {
    count: u64,
    indices: SparsePart,
    values: SparsePart,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct SparsePart {
    buffer_view: usize,
    #[serde(default)]
    byte_offset: u64,
    component_type: Option<Checked<IndexComponentType>>,
}

/// Where some elements lie, and what they are made of.
#[derive(Clone, Copy)]
struct Run {
    view: usize,
    offset: u64,
    count: u64,
    component: ComponentType,
    /// Components per element.
    width: usize,
}

impl Buffers<'_> {
    /// Every component of an accessor whose elements are of `element_type`. Normalised integers are scaled.
    pub fn floats(&mut self, index: usize, element_type: Type) -> Result<Vec<f32>> {
        self.read(index, element_type, |value| Some(value as f32))
    }

    /// Every component of an accessor of indices.
    pub(super) fn integers(&mut self, index: usize, element_type: Type) -> Result<Vec<u32>> {
        self.read(index, element_type, |value| (f64::from(value as u32) == value).then_some(value as u32))
    }

    fn read<T: Copy + Default>(
        &mut self,
        index: usize,
        element_type: Type,
        convert: Convert<T>,
    ) -> Result<Vec<T>> {
        let accessor: Accessor = self.document.item("accessors", "accessor", index)?;
        self.decode(&accessor, element_type, convert).at(|| format!("accessor {index}"))
    }

    fn decode<T: Copy + Default>(
        &mut self,
        accessor: &Accessor,
        element_type: Type,
        convert: Convert<T>,
    ) -> Result<Vec<T>> {
        /// Items that an accessor of implied zeros may always have.
        const FREE_ZEROS: u64 = 1 << 16;
        if accessor.element_type != Checked::Valid(element_type) {
            return Err(Error::invalid(format!(
                "its type should be {}",
                format!("{element_type:?}").to_uppercase()
            )));
        }
        let Checked::Valid(component) = accessor.component_type else {
            return Err(Error::invalid("its componentType is unknown"));
        };
        let (count, width, offset) = (accessor.count, element_type.multiplicity(), accessor.byte_offset);
        let run = Run { view: 0, offset, count, component: component.0, width };
        let mut values = match accessor.buffer_view {
            Some(view) => self.elements(Run { view, ..run }, accessor.normalized, convert)?,
            // Zeros take no room in the file, but they go with keys or vertices that do.
            None if count <= FREE_ZEROS.max(self.bytes_seen()) => {
                self.charge(count * 4 * width as u64)?;
                vec![T::default(); count as usize * width]
            }
            None => return Err(Error::invalid(format!("it claims {count} items, and has no buffer view"))),
        };
        if let Some(sparse) = &accessor.sparse {
            self.patch(&mut values, sparse, run, accessor.normalized, convert).at(|| "sparse")?;
        }
        Ok(values)
    }

    fn patch<T: Copy>(
        &mut self,
        values: &mut [T],
        &Sparse { count, ref indices, values: ref patches }: &Sparse,
        dense: Run,
        normalized: bool,
        convert: Convert<T>,
    ) -> Result<()> {
        let component = match indices.component_type {
            Some(Checked::Valid(component)) => component.0,
            _ => return Err(Error::invalid("the componentType of its indices is unknown")),
        };
        let (view, offset) = (indices.buffer_view, indices.byte_offset);
        let run = Run { view, offset, count, component, width: 1 };
        let targets = self.elements(run, false, |value| Some(value as u32))?;
        let run = Run { view: patches.buffer_view, offset: patches.byte_offset, count, ..dense };
        let patches = self.elements(run, normalized, convert)?;
        for (&target, patch) in targets.iter().zip(patches.chunks_exact(dense.width)) {
            check_index("item", target as usize, dense.count as usize)?;
            values[target as usize * dense.width..][..dense.width].copy_from_slice(patch);
        }
        Ok(())
    }

    fn elements<T>(&mut self, run: Run, normalized: bool, convert: Convert<T>) -> Result<Vec<T>> {
        let (size, element) = (run.component.size(), run.component.size() * run.width);
        let (bytes, stride) = self.view(run.view)?;
        let stride = stride.unwrap_or(element);
        if stride < element {
            return Err(Error::invalid(format!("its items have {element} bytes, and a stride of {stride}")));
        }
        let starts = run.count.checked_sub(1).map(|last| last.saturating_mul(stride as u64));
        let length = starts.map_or(0, |last| last.saturating_add(element as u64));
        slice(bytes, run.offset, length, "buffer view")?;
        self.charge(run.count * 4 * run.width as u64)?;

        let mut values = Vec::with_capacity(run.count as usize * run.width);
        let bytes = slice(self.view(run.view)?.0, run.offset, length, "buffer view")?;
        for (item, bytes) in bytes.chunks(stride).enumerate() {
            for bytes in bytes[..element].chunks_exact(size) {
                let value = number(bytes, run.component, normalized);
                values.push(
                    convert(value)
                        .ok_or_else(|| Error::invalid(format!("item {item}: {value} is no index")))?,
                );
            }
        }
        Ok(values)
    }
}

/// Narrows a component, unless it cannot be a `T`.
type Convert<T> = fn(f64) -> Option<T>;

#[inline]
fn number(bytes: &[u8], component: ComponentType, normalized: bool) -> f64 {
    let (value, largest): (f64, f64) = match component {
        ComponentType::F32 => return f32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]).into(),
        ComponentType::U32 => return u32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]).into(),
        ComponentType::I8 => (bytes[0].cast_signed().into(), i8::MAX.into()),
        ComponentType::U8 => (bytes[0].into(), u8::MAX.into()),
        ComponentType::I16 => (i16::from_le_bytes([bytes[0], bytes[1]]).into(), i16::MAX.into()),
        ComponentType::U16 => (u16::from_le_bytes([bytes[0], bytes[1]]).into(), u16::MAX.into()),
    };
    if normalized { (value / largest).max(-1.0) } else { value }
}
