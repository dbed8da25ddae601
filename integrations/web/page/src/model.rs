//! A character, as JavaScript holds it.

use std::rc::Rc;

use arcpose::import::Importer;
use arcpose::render::bone_mesh;
use arcpose::{Character, Instance, MergedMesh, RotationTrack, Wrap, demo};
use js_sys::Uint8Array;
use wasm_bindgen::prelude::wasm_bindgen;

use crate::edit;
use crate::fault::{Fault, Outcome};

/// A character, and the mesh that shows it.
#[wasm_bindgen]
pub struct Model {
    pub(crate) character: Rc<Character>,
    pub(crate) figure: Rc<MergedMesh>,
}

#[wasm_bindgen]
impl Model {
    /// The library's own humanoid.
    #[wasm_bindgen(js_name = builtIn)]
    pub fn built_in() -> Outcome<Model> {
        Self::new(demo::character())
    }

    /// Reads a file. A `.gltf` finds the buffer that it calls `uris[i]` in `buffers[i]`.
    pub fn open(bytes: &[u8], uris: Vec<String>, buffers: Vec<Uint8Array>) -> Outcome<Model> {
        let supplied = uris.into_iter().zip(buffers);
        let importer = supplied
            .fold(Importer::default(), |importer, (uri, buffer)| importer.supply(uri, buffer.to_vec()));
        match importer.parse(bytes) {
            Ok(asset) => Self::new(asset.into_character()),
            // The library's advice, to turn on a feature, is of no use to a visitor.
            Err(error) if error.to_string().contains("lacks the `fbx` feature") => Err(Fault::job(
                "this is FBX, which the page cannot read; convert it with `arcpose pack FILE -o out.arcpose`",
            )),
            Err(error) => Err(error.into()),
        }
    }

    /// The model as a view plays it: in place, with every `stride`th rotation key, and with the named curve.
    pub fn variant(&self, curve: &str, stride: usize) -> Outcome<Model> {
        let mut character = Character::clone(&self.character);
        // Among rigid objects that move, none is the root of the others.
        if !character.skins().is_empty() || !has_triangles(&character) {
            edit::keep_in_place(&mut character)?;
        }
        if stride > 1 {
            character.edit_clips(|clip| edit::thinned(clip, stride))?;
        }
        if let Some(curve) = edit::curve(curve)? {
            character.set_curve(curve.closed(true))?;
        }
        Ok(Self { character: character.into(), figure: self.figure.clone() })
    }

    /// The clips' names.
    #[wasm_bindgen(getter)]
    pub fn clips(&self) -> Vec<String> {
        self.character.clips().iter().map(|clip| clip.name().into()).collect()
    }

    /// The clips' lengths, in seconds.
    #[wasm_bindgen(getter)]
    pub fn durations(&self) -> Vec<f32> {
        self.character.clips().iter().map(|clip| clip.duration()).collect()
    }

    /// The names of the skeleton's nodes.
    #[wasm_bindgen(getter)]
    pub fn nodes(&self) -> Vec<String> {
        self.character.skeleton().nodes().iter().map(|node| node.name().into()).collect()
    }

    /// The triangles that one instance draws.
    #[wasm_bindgen(getter)]
    pub fn triangles(&self) -> usize {
        self.figure.mesh.triangles().len()
    }

    /// Whether any clip is compressed.
    #[wasm_bindgen(getter)]
    pub fn compressed(&self) -> bool {
        self.character.clips().iter().any(|clip| clip.is_compressed())
    }

    /// What was repaired or left out.
    #[wasm_bindgen(getter)]
    pub fn warnings(&self) -> Vec<String> {
        self.character.warnings().iter().map(ToString::to_string).collect()
    }

    /// The node that turns farthest in a clip.
    #[wasm_bindgen(js_name = busiestNode)]
    pub fn busiest_node(&self, clip: usize) -> Option<usize> {
        let angle = |track: &RotationTrack| {
            track
                .keys()
                .windows(2)
                .map(|pair| pair[0].normalize().angle_between(pair[1].normalize()))
                .sum::<f32>()
        };
        let tracks = self.character.clips().get(clip)?.tracks();
        let angles = tracks.filter_map(|(node, tracks)| Some((node, angle(tracks.rotation.as_ref()?))));
        angles.filter(|&(_, angle)| angle > 1e-3).max_by(|a, b| a.1.total_cmp(&b.1)).map(|(node, _)| node)
    }

    /// A node's angular speed in radians a second, at `samples` even times through a clip.
    pub fn speeds(&self, clip: usize, node: usize, samples: usize) -> Vec<f64> {
        let Some(clip) = self.character.clips().get(clip) else { return Vec::new() };
        let track = clip.tracks_of(node).and_then(|tracks| tracks.rotation.as_ref());
        let time = |sample: usize| f64::from(clip.duration()) * (sample as f64 + 0.5) / samples as f64;
        (0..samples)
            .map(|sample| track.map_or(0.0, |track| track.angular_velocity(time(sample)).length()))
            .collect()
    }
}

impl Model {
    fn new(character: Character) -> Outcome<Self> {
        let figure =
            if has_triangles(&character) { character.merged_mesh()? } else { bone_mesh(&character)? };
        Ok(Self { character: character.into(), figure: figure.into() })
    }

    /// A crowd at mixed times: of one clip, or else of all. Its first instance of one clip is at time 0.
    pub(crate) fn crowd(&self, clip: Option<usize>, count: usize) -> Vec<Instance> {
        let chosen = clip.and_then(|clip| Some((clip, self.character.clips().get(clip)?.duration())));
        let instances = demo::crowd(&self.character).take(count).enumerate().map(|(index, mixed)| {
            // Multiples of the golden ratio spread evenly round a loop.
            let phase = (index as f64 * 0.618_033_988_749_895).fract();
            chosen.map_or(mixed, |(clip, duration)| {
                Instance::new(clip, phase * f64::from(duration)).wrap(Wrap::Loop)
            })
        });
        instances.collect()
    }
}

fn has_triangles(character: &Character) -> bool {
    character.primitives().unwrap_or_default().iter().any(|primitive| !primitive.mesh.triangles().is_empty())
}
