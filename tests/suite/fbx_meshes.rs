//! FBX meshes, skins and materials, and the `.glb` that they are baked to.

use arcpose::bake::Options;
use arcpose::glam::{Vec3, Vec4};
use arcpose::import::{Asset, Importer};
use arcpose::*;
use serde_json::json;

use crate::baked_glb::{baked, floats_of};
use crate::support::fbx::{ELBOW, Fbx, SHOULDER, TIP, layer_element};
use crate::support::fbx_records::leaf;
use crate::support::files::BVH;
use crate::support::*;

const TRIANGLE: [[f64; 3]; 3] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 0.0]];
/// The square of the skinned arm after a second.
const BENT: [[f32; 3]; 4] = [[1.0, 1.0, 0.0], [3.0, 0.0, 0.0], [1.5, 1.5, 0.0], [2.0, 1.0, 3.0]];

fn asset(file: &Fbx) -> Asset {
    Importer::default().parse(&file.binary()).unwrap()
}

#[track_caller]
fn assert_vertices(character: &Character, clip: usize, expected: &[[f32; 3]]) {
    for engine in engines() {
        let found = skinned(&engine, character, Instance::new(clip, 1.0), Skinning::Linear);
        assert_eq!(found.len(), expected.len());
        for (found, &expected) in found.iter().zip(expected) {
            assert!(found.position.abs_diff_eq(expected.into(), 1e-5), "{found:?} is not at {expected:?}");
        }
    }
}

#[test]
fn vertices_follow_their_clusters_or_else_their_node() {
    let character = Fbx::skinned_arm().load().unwrap();
    assert_vertices(&character, 0, &BENT);
    assert_warnings(character.warnings(), &["\"body\": vertices with no weight"]);
    let mesh = &character.primitives().unwrap()[0].mesh;
    assert_eq!((mesh.triangles().len(), mesh.normals()), (2, &[Vec3::Z; 4][..]));
}

#[test]
fn a_geometric_transform_moves_a_rigid_mesh_and_not_its_children() {
    let mut file = Fbx::arm();
    let prop =
        file.node("prop", ELBOW, json!({"GeometricTranslation": [0, 0, 5], "GeometricScaling": [2, 2, 2]}));
    let child = file.node("child", prop, json!({}));
    for node in [prop, child] {
        file.mesh(node, &TRIANGLE, &[&[0, 1, 2]]);
    }
    let character = file.load().unwrap();
    let expected =
        [[1.0, 2.0, 5.0], [-1.0, 0.0, 5.0], [1.0, 0.0, 5.0], [1.0, 1.0, 0.0], [0.0; 3], [1.0, 0.0, 0.0]];
    assert_vertices(&character, 0, &expected);
    let (found, ..) = baked(&asset(&file), &Options::default());
    assert_vertices(&found, 0, &expected);
    assert!(character.skins().is_empty() && found.skins().is_empty());
}

#[test]
fn a_mirrored_space_keeps_faces_outwards() {
    let mut file = Fbx::empty();
    file.settings["FrontAxisSign"] = json!(-1);
    let node = file.node("wall", 0, json!({}));
    file.mesh(node, &TRIANGLE, &[&[0, 1, 2]]);
    let character = file.load().unwrap();
    let vertices = skinned(&engines()[0], &character, Instance::REST, Skinning::Linear);
    let [a, b, c] =
        character.primitives().unwrap()[0].mesh.triangles()[0].map(|i| vertices[i as usize].position);
    assert!(
        (b - a).cross(c - a).abs_diff_eq(Vec3::NEG_Z, 1e-6)
            && vertices[0].normal.abs_diff_eq(Vec3::NEG_Z, 1e-6)
    );
}

#[test]
fn meshes_share_a_skin_only_if_they_were_bound_alike() {
    let mut file = Fbx::arm();
    let all = [(0, 1.0), (1, 1.0), (2, 1.0)];
    for clusters in [
        &[(SHOULDER, 0.0, &[][..]), (ELBOW, 1.0, &all)][..],
        &[(TIP, 2.0, &all), (ELBOW, 1.0, &[])],
        &[(ELBOW, 0.0, &all)],
    ] {
        let node = file.node("piece", 0, json!({}));
        let mesh = file.mesh(node, &TRIANGLE, &[&[0, 1, 2]]);
        file.skin(mesh, clusters);
    }
    let character = file.load().unwrap();
    assert!(character.primitives().unwrap().iter().map(|primitive| primitive.skin.unwrap()).eq([0, 0, 1]));
    let (alike, apart) =
        ([[1.0, 0.0, 0.0], [0.0, -1.0, 0.0], [1.0, -1.0, 0.0]], [[1.0, 1.0, 0.0], [0.0; 3], [1.0, 0.0, 0.0]]);
    assert_vertices(&character, 0, &[alike, alike, apart].concat());
}

#[test]
fn each_material_is_a_primitive_and_a_hard_edge_splits_its_vertices() {
    let mut file = Fbx::empty();
    let node = file.node("roof", 0, json!({}));
    let corners = [[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    let mesh = file.mesh(node, &corners, &[&[0, 1, 2], &[0, 3, 1], &[0, 2, 3], &[1, 2]]);
    let normals = leaf("Normals", json!([[0, 0, 1, 0, 1, 0, 1, 0, 0, 1, 0, 0]]));
    file.extend(mesh, layer_element("LayerElementNormal", "ByPolygon", normals));
    file.extend(
        mesh,
        layer_element("LayerElementMaterial", "ByPolygon", leaf("Materials", json!([[0, 0, 1, 1]]))),
    );
    file.material(node, "tile", [1.0, 0.5, 0.0], Some("../elsewhere/tile.png"));
    file.material(node, "lead", [0.25; 3], None);
    let asset = asset(&file);
    let [tile, lead] = asset.character().primitives().unwrap() else {
        panic!("there are not two primitives")
    };
    assert_eq!((tile.color, tile.mesh.positions().len()), (Vec4::new(1.0, 0.5, 0.0, 1.0), 6));
    assert_eq!((lead.index, lead.color.x, lead.mesh.normals()), (1, 0.25, &[Vec3::X; 3][..]));
    assert!(asset.files().is_empty() && asset.character().warnings().is_empty());

    let (found, json, _, warnings) = baked(&asset, &Options::default());
    assert!(found.primitives().unwrap().iter().map(|primitive| primitive.color).eq([tile.color, lead.color]));
    assert!(json["materials"][0]["name"] == "tile" && json["materials"][1]["name"] == "lead");
    assert_warnings(&warnings, &["textures are never opened"]);
}

#[test]
fn black_beneath_a_texture_is_white_and_plain_black_stays() {
    for (image, expected) in [(Some("skin.png"), Vec4::ONE), (None, Vec4::W)] {
        let mut file = Fbx::empty();
        let node = file.node("face", 0, json!({}));
        file.mesh(node, &[[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]], &[&[0, 1, 2]]);
        file.material(node, "skin", [0.0; 3], image);
        assert_eq!(asset(&file).character().primitives().unwrap()[0].color, expected);
    }
}

#[test]
fn what_is_not_shown_or_not_applied_is_left_out_with_a_warning() {
    let mut file = Fbx::arm();
    let (hidden, group) =
        (file.node("hidden", 0, json!({"Visibility": 0})), file.node("levels", 0, json!({})));
    file.object("NodeAttribute", ["NodeAttribute::", "LodGroup"], Some(group), Vec::new());
    let (fine, coarse) = (file.node("fine", group, json!({})), file.node("coarse", group, json!({})));
    let [_, mesh, _] = [hidden, fine, coarse].map(|node| file.mesh(node, &TRIANGLE, &[&[0, 1, 2]]));
    file.object("Deformer", ["Deformer::smile", "BlendShape"], Some(mesh), Vec::new());
    let character = file.load().unwrap();
    let [primitive] = character.primitives().unwrap() else { panic!("there is not one primitive") };
    assert_eq!(primitive.node, character.skeleton().find("fine").unwrap());
    assert_warnings(
        character.warnings(),
        &["blend shapes", "\"hidden\": hidden", "\"coarse\": meshes in lower levels"],
    );
}

#[test]
fn a_take_that_moves_nothing_keeps_its_place_and_length_in_a_bake() {
    let mut file = Fbx::skeleton(json!({}));
    file.take("still", json!({"LocalStart": 1, "LocalStop": 3}));
    let (found, ..) = baked(&asset(&file), &Options::default());
    assert_eq!((found.clips()[0].name(), found.clips()[0].duration()), ("still", 2.0));
    assert_at(&found, Instance::new(0, 1.0), 2, [2.0, 0.0, 0.0]);
}

#[test]
fn a_bake_has_the_skin_normals_and_texture_coordinates_and_clips_from_other_files() {
    let mut asset = asset(&Fbx::skinned_arm());
    asset.add_clips_from(&Importer::default().parse(BVH.as_bytes()).unwrap()).unwrap();
    let (found, json, bytes, warnings) = baked(&asset, &Options::default());
    assert_warnings(&warnings, &[]);
    assert_warnings(found.warnings(), &[]);
    assert_vertices(&found, 0, &BENT);
    assert_vertices(&found, 1, &[[1.0, 1.0, 2.0], [3.0, 0.0, 2.0], [1.5, 1.5, 2.0], BENT[3]]);
    let attributes = &json["meshes"][0]["primitives"][0]["attributes"];
    assert_eq!(floats_of(&json, &bytes, &attributes["NORMAL"]), [[0.0, 0.0, 1.0]; 4].as_flattened());
    assert_eq!(
        floats_of(&json, &bytes, &attributes["TEXCOORD_0"]),
        [0.5, 1.0, 0.75, 1.0, 0.75, 0.75, 0.5, 0.75]
    );
    // The mesh's node is a joint beside the shoulder, so the two get a root in common.
    assert_eq!(json["scenes"][0]["nodes"], json!([4]));
}
