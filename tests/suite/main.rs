//! Tests through the public API. They are one program, so that they link once and share a device.

mod bake;
mod baked_glb;
mod bvh;
mod cli;
mod crowds;
mod curve_backends;
mod curve_properties;
mod device_faults;
mod embedding;
mod fbx_meshes;
mod fbx_takes;
mod fit;
mod gltf_buffers;
mod gltf_clips;
mod gltf_faults;
mod gltf_meshopt;
mod gltf_nodes;
mod gltf_scenes;
mod lax_arithmetic;
mod layers;
mod limits;
mod motion;
mod mutation;
mod poses;
mod real_files;
mod released_files;
mod rotations;
mod skinning;
mod support;
mod validation;
#[cfg(feature = "wgpu30")]
mod wgpu30;
mod wgsl_library;
