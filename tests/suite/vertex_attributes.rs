//! Texture coordinates, tangents and vertex colours: from files, and into them.

use arcpose::glam::{Vec2, Vec3, Vec4};
use arcpose::*;
use serde_json::{Value, json};

use crate::baked_glb::{assert_strictly_valid, baked};
use crate::support::arcpose_files::{join, split};
use crate::support::fbx::{Fbx, layer_element};
use crate::support::fbx_records::{leaf, record};
use crate::support::files::Gltf;
use crate::support::{arm, assert_error, assert_warnings};

const UVS: [Vec2; 3] = [Vec2::new(0.0, 0.25), Vec2::new(1.5, -1.0), Vec2::ONE];
const COLORS: [Vec4; 3] = [Vec4::new(1.0, 0.0, 0.0, 0.5), Vec4::W, Vec4::splat(0.25)];
const TANGENTS: [Vec4; 3] = [Vec4::new(1.0, 0.0, 0.0, -1.0); 3];

/// Gives the three vertices of mesh 0 an attribute, and returns its accessor.
fn give<'a>(file: &'a mut Gltf, name: &str, bytes: &[u8], component: u32, kind: &str) -> &'a mut Value {
    let accessor = file.accessor(bytes, component, kind, 3);
    file.json["meshes"][0]["primitives"][0]["attributes"][name] = accessor.into();
    &mut file.json["accessors"][accessor]
}

fn paint(file: &mut Gltf) {
    give(file, "TEXCOORD_0", bytemuck::cast_slice(&UVS), 5126, "VEC2");
    give(file, "TEXCOORD_1", bytemuck::cast_slice(&UVS.map(|uv| -uv)), 5126, "VEC2");
    give(file, "COLOR_0", bytemuck::cast_slice(&COLORS), 5126, "VEC4");
    give(file, "TANGENT", bytemuck::cast_slice(&TANGENTS), 5126, "VEC4");
}

fn painted_arm() -> Gltf {
    let mut file = Gltf::skinned_arm();
    paint(&mut file);
    file
}

fn mesh_of(character: &Character) -> &Mesh {
    &character.primitives().unwrap()[0].mesh
}

#[test]
fn they_go_from_gltf_through_a_packed_file_into_a_glb() {
    let mut file = painted_arm();
    file.json["materials"] = json!([{"name": "cloth", "normalTexture": {"index": 0}}]);
    file.json["meshes"][0]["primitives"][0]["material"] = 0.into();
    let source = file.load().unwrap();
    let unpacked = import::parse(&packed::to_bytes(&source, &Default::default()).unwrap()).unwrap();
    let (again, _, bytes, warnings) = baked(&unpacked.clone().into(), &Default::default());
    assert_strictly_valid(&bytes);
    assert_warnings(&warnings, &["textures are never opened"]);
    for character in [source, unpacked, again] {
        let mesh = mesh_of(&character);
        assert_eq!(Vec::from_iter(mesh.uv_sets()), [UVS, UVS.map(|uv| -uv)]);
        assert_eq!((mesh.uvs(), mesh.colors(), mesh.tangents()), (&UVS[..], &COLORS[..], &TANGENTS[..]));
        assert_eq!(character.primitives().unwrap()[0].material_name(), "cloth");
        assert_warnings(character.warnings(), &[]);
    }
}

#[test]
fn texture_coordinates_have_any_component_type() {
    let (shorts, signed) = ([0, u16::MAX].repeat(3), [i16::MIN, i16::MAX].repeat(3));
    let cases: [(&[u8], u32, bool, [f32; 2]); 6] = [
        (&[51, 255].repeat(3), 5121, true, [0.2, 1.0]),
        (&[128, 127].repeat(3), 5120, true, [-1.0, 1.0]),
        (bytemuck::cast_slice(&shorts), 5123, true, [0.0, 1.0]),
        (bytemuck::cast_slice(&signed), 5122, true, [-1.0, 1.0]),
        (&[255, 7].repeat(3), 5120, false, [-1.0, 7.0]),
        (bytemuck::cast_slice(&shorts), 5123, false, [0.0, 65535.0]),
    ];
    for (bytes, component, normalized, expected) in cases {
        let mut file = Gltf::skinned_arm();
        give(&mut file, "TEXCOORD_0", bytes, component, "VEC2")["normalized"] = normalized.into();
        assert_eq!(mesh_of(&file.load().unwrap()).uvs(), [Vec2::from(expected); 3]);
    }
}

#[test]
fn colours_have_three_or_four_components_of_any_type() {
    let (shorts, floats) = ([u16::MAX, 0, 13_107, u16::MAX].repeat(3), [1.0_f32, 0.0, 0.2].repeat(3));
    let cases: [(&[u8], _, _, _, &[&str]); 4] = [
        (bytemuck::cast_slice(&floats), 5126, "VEC3", false, &[]),
        (&[255, 0, 51].repeat(3), 5121, "VEC3", true, &[]),
        (bytemuck::cast_slice(&shorts), 5123, "VEC4", true, &[]),
        (&[255, 0, 51, 255].repeat(3), 5121, "VEC4", false, &["not marked as normalised"]),
    ];
    for (bytes, component, kind, normalized, warnings) in cases {
        let mut file = Gltf::skinned_arm();
        give(&mut file, "COLOR_0", bytes, component, kind)["normalized"] = normalized.into();
        let character = file.load().unwrap();
        assert_eq!(mesh_of(&character).colors(), [Vec4::new(1.0, 0.0, 0.2, 1.0); 3]);
        assert_warnings(character.warnings(), warnings);
    }
}

#[test]
fn a_bad_attribute_loads_with_a_warning_and_the_other_sets_keep_their_numbers() {
    let mut file = painted_arm();
    give(&mut file, "TEXCOORD_0", bytemuck::cast_slice(&UVS), 5126, "VEC2")["count"] = 2.into();
    give(&mut file, "TEXCOORD_3", bytemuck::cast_slice(&[UVS[0], Vec2::NAN, UVS[2]]), 5126, "VEC2");
    give(&mut file, "COLOR_0", bytemuck::cast_slice(&[Vec4::INFINITY, Vec4::W, Vec4::W]), 5126, "VEC4");
    let character = file.load().unwrap();
    let (zeros, mended) = ([Vec2::ZERO; 3], [UVS[0], Vec2::ZERO, UVS[2]]);
    assert_eq!(Vec::from_iter(mesh_of(&character).uv_sets()), [zeros, UVS.map(|uv| -uv), zeros, mended]);
    assert_eq!(mesh_of(&character).colors(), [Vec4::ONE, Vec4::W, Vec4::W]);
    let warnings =
        ["primitive 0: colours that are not finite", "cannot be read", "are not finite", "missing before"];
    assert_warnings(character.warnings(), &warnings);

    let mut file = Gltf::skinned_arm();
    give(&mut file, "COLOR_0", &[0; 12], 5126, "SCALAR");
    file.json["meshes"][0]["primitives"][0]["attributes"]["TEXCOORD_0"] = 99.into();
    let character = file.load().unwrap();
    assert!(mesh_of(&character).uv_sets().len() == 0 && mesh_of(&character).colors().is_empty());
    assert_warnings(
        character.warnings(),
        &["colours that cannot be read", "coordinates that cannot be read"],
    );
}

#[test]
fn copies_and_merged_meshes_keep_them() {
    let mut file = Gltf::skeleton();
    let places = file.floats(&[0.0, 0.0, 0.0, 5.0, 0.0, 0.0], "VEC3");
    file.prop(json!({"extensions": {"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": places}}}}));
    paint(&mut file);
    let copies = file.load().unwrap();
    assert!(mesh_of(&copies).uvs() == UVS.repeat(2) && mesh_of(&copies).colors() == COLORS.repeat(2));

    let (mut character, bare) = (arm(), Mesh::new(Vec3::AXES, [0; 3], [1.0; 3]).unwrap());
    let rich = bare.clone().with_uv_sets([UVS, UVS]).unwrap().with_colors(COLORS).unwrap();
    for mesh in [bare.clone(), rich, bare.with_uvs(UVS).unwrap()] {
        character.add_primitive(Primitive::new(mesh, 0, None)).unwrap();
    }
    let (merged, zeros, white) = (character.merged_mesh().unwrap().mesh, [Vec2::ZERO; 3], [Vec4::ONE; 3]);
    assert_eq!(Vec::from_iter(merged.uv_sets()), [[zeros, UVS, UVS].concat(), [zeros, UVS, zeros].concat()]);
    assert_eq!(merged.colors(), [white, COLORS, white].concat());
}

#[test]
fn a_mesh_refuses_bad_ones() {
    let mesh = || Mesh::new(Vec3::AXES, [0; 3], [1.0; 3]).unwrap();
    assert_error(mesh().with_uvs([Vec2::ZERO]), &["texture coordinates"]);
    assert_error(mesh().with_uv_sets([UVS, [Vec2::NAN; 3]]), &["set 1: vertex 0"]);
    assert_error(mesh().with_uv_sets([UVS; 9]), &["sets of texture coordinates"]);
    assert_error(mesh().with_colors([Vec4::ONE; 2]), &["colours"]);
    assert_error(mesh().with_colors([Vec4::NAN; 3]), &["vertex 0", "colour"]);
}

#[test]
fn a_reader_that_does_not_know_their_sections_passes_over_them() {
    let bytes = packed::to_bytes(&painted_arm().load().unwrap(), &Default::default()).unwrap();
    let renamed = |tags: &[&[u8; 4]]| {
        let mut sections = split(&bytes).unwrap();
        let mesh = &mut sections.iter_mut().find(|section| section.tag == *b"MESH").unwrap().bytes;
        for &tag in tags {
            let at = mesh.windows(4).position(|found| found == tag).unwrap();
            mesh[at] = b'_';
        }
        import::parse(&join(1, &sections))
    };
    let found = renamed(&[b"TEXS", b"COLR"]).unwrap();
    assert!(mesh_of(&found).uv_sets().eq([UVS]) && mesh_of(&found).colors().is_empty());
    assert_error(renamed(&[b"TEXC"]), &["mesh 0: it has section TEXS and no section TEXC"]);
}

#[test]
fn a_stored_file_has_its_texture_coordinates() {
    let stored = import::parse(include_bytes!("../stored/version1_fbx_with_texture_coordinates.arcpose"));
    let expected = [[0.5, 1.0], [0.75, 1.0], [0.75, 0.75], [0.5, 0.75]].map(Vec2::from);
    assert_eq!(mesh_of(&stored.unwrap()).uvs(), expected);
}

#[test]
fn fbx_has_them_for_each_corner() {
    let mut file = Fbx::empty();
    let (node, square) =
        (file.node("flag", 0, json!({})), [[0.0; 3], [4.0, 0.0, 0.0], [4.0, 4.0, 0.0], [0.0, 4.0, 0.0]]);
    let mesh = file.mesh(node, &square, &[&[0, 1, 2], &[0, 2, 3]]);
    let mut second =
        layer_element("LayerElementUV", "ByPolygonVertex", leaf("UV", json!([([0.5, 0.25].repeat(6))])));
    second.fields = vec![json!(1)];
    file.extend(mesh, second);
    for (element, name, values) in [
        ("LayerElementColor", "Colors", [[1, 0, 0, 1].repeat(3), [0, 0, 1, 1].repeat(3)]),
        ("LayerElementTangent", "Tangents", [[2, 0, 0].repeat(3), [1, 0, 0].repeat(3)]),
        ("LayerElementBinormal", "Binormals", [[0, 1, 0].repeat(3), [0, -1, 0].repeat(3)]),
    ] {
        file.extend(mesh, layer_element(element, "ByPolygonVertex", leaf(name, json!([values.concat()]))));
    }
    // Tangents belong to the texture coordinates with which they share a layer.
    let member = |kind: &str| {
        record("LayerElement", json!([]), [leaf("Type", json!([kind])), leaf("TypedIndex", json!([0]))])
    };
    file.extend(
        mesh,
        record(
            "Layer",
            json!([0]),
            ["LayerElementUV", "LayerElementTangent", "LayerElementBinormal"].map(member),
        ),
    );

    let character = file.load().unwrap();
    let mesh = mesh_of(&character);
    assert_eq!((mesh.positions().len(), mesh.uv_sets().len()), (6, 2));
    assert_eq!(mesh.uv_sets().nth(1).unwrap(), [Vec2::new(0.5, 0.75); 6]);
    for (triangle, (color, sign)) in mesh.triangles().iter().zip([(Vec3::X, 1.0), (Vec3::Z, -1.0)]) {
        for vertex in triangle.map(|vertex| vertex as usize) {
            let position = mesh.positions()[vertex];
            assert_eq!(mesh.uvs()[vertex], Vec2::new(position.x / 4.0, 1.0 - position.y / 4.0));
            assert_eq!(
                (mesh.colors()[vertex], mesh.tangents()[vertex]),
                (color.extend(1.0), Vec3::X.extend(sign))
            );
        }
    }
}
