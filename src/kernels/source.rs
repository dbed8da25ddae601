//! A kernel's source: constants that fit it to its data, then the files that it is made of.
//!
//! They are `const` rather than `override` because array and workgroup sizes depend on them. A file declares a
//! resource with no group and no binding. It is numbered here, and the executor finds it by its name.

use std::fmt::{Display, Write};

use super::features::ClipFeatures;
use super::{buckets, catalog, layouts, sizes, targets, upload};
use crate::compile::{Uses, format, level, quantized, stages, step, weights};
use crate::wgsl::SOURCE;

/// A kernel, without the library and the constants that all of them share.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct KernelSource {
    pub label: &'static str,
    constants: String,
    /// Names in the catalog.
    files: Vec<&'static str>,
}

/// How a kernel uses a resource.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Access {
    Uniform,
    Read,
    Write,
    Table {
        is_layered: bool,
    },
    /// A texture to write.
    Image {
        has_floats: bool,
    },
}

/// The name and the use of the resource that `line` declares, if it declares one.
fn resource(line: &'static str) -> Option<(&'static str, Access)> {
    let (head, kind) = line.strip_prefix("var")?.split_once(": ")?;
    let (space, name) = head.rsplit_once(' ')?;
    let access = match space {
        "<uniform>" => Access::Uniform,
        "<storage>" => Access::Read,
        "<storage, read_write>" => Access::Write,
        "" if kind.starts_with("Texel") => Access::Table { is_layered: kind.starts_with("TexelLayers") },
        "" => Access::Image { has_floats: kind.contains("rgba32float") },
        _ => return None,
    };
    Some((name, access))
}

impl KernelSource {
    pub(super) fn new(label: &'static str, file: &'static str) -> Self {
        Self { label, constants: String::new(), files: vec![file] }
    }

    /// The whole WGSL module. Its entry point is `main`.
    pub fn text(&self) -> String {
        let shared = [
            format::CONSTANTS,
            quantized::CONSTANTS,
            step::CONSTANTS,
            weights::CONSTANTS,
            level::CONSTANTS,
            stages::CONSTANTS,
            upload::CONSTANTS,
            buckets::CONSTANTS,
            sizes::CONSTANTS,
            layouts::CONSTANTS,
            targets::CONSTANTS,
        ];
        let mut text: String =
            shared.concat().iter().map(|(name, value)| format!("const {name} = {value}u;\n")).collect();
        text.extend([&self.constants, SOURCE]);
        let mut bindings = 0..;
        for line in self.lines() {
            text.extend(
                resource(line).and_then(|_| bindings.next()).map(|n| format!("@group(0) @binding({n}) ")),
            );
            text.extend([line, "\n"]);
        }
        text
    }

    /// What it binds, in the order of the bindings.
    pub fn resources(&self) -> Vec<(&'static str, Access)> {
        self.lines().filter_map(resource).collect()
    }

    pub(super) fn lines(&self) -> impl Iterator<Item = &'static str> {
        catalog::with_imports(&self.files).into_iter().flat_map(str::lines)
    }

    /// Sets what `sample/timeline.wgsl` and `sample/curves.wgsl` need.
    pub(super) fn sampling(self, clips: ClipFeatures) -> Self {
        self.with(if clips.layered_table { "sample/table_layered" } else { "sample/table_flat" })
            .set("NLERP", clips.rotations.any(Uses::NLERP))
            .set("CUBIC_ROTATION", clips.rotations.any(Uses::CUBIC))
            .set("SQUAD", clips.rotations.any(Uses::SQUAD))
            .set("CIRCULAR", clips.rotations.any(Uses::CIRCULAR))
            .set("POWER", clips.rotations.any(Uses::POWER))
            .set("CUBIC_VECTOR", (clips.translations | clips.scales).any(Uses::CUBIC))
    }

    pub(super) fn with(mut self, file: &'static str) -> Self {
        self.files.push(file);
        self
    }

    pub(super) fn set(mut self, name: &str, value: impl Display) -> Self {
        // Writing to a string cannot fail.
        let _ = writeln!(self.constants, "const {name} = {value};");
        self
    }

    pub(super) fn set_u32(self, name: &str, value: impl Display) -> Self {
        self.set(name, format!("{value}u"))
    }
}
