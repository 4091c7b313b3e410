//! Triangles, for occlusion.

use cullis::Faces;

use super::*;

/// A square as four corners, and `indices` of one byte each.
fn square<const N: usize>(indices: &[u8], changes: [(&str, Value); N]) -> anyhow::Result<Loaded> {
    let corners = [
        [0.0_f32, 0.0, 0.0],
        [1.0, 0.0, 0.0],
        [0.0, 1.0, 0.0],
        [1.0, 1.0, 0.0],
    ];
    let bytes: Vec<u8> = corners
        .as_flattened()
        .iter()
        .flat_map(|x| x.to_le_bytes())
        .chain(indices.to_vec())
        .collect();
    let file = cube([
        (
            "/buffers",
            json!([{"byteLength": bytes.len(), "uri": format!("data:;base64,{}", BASE64_STANDARD.encode(&bytes))}]),
        ),
        (
            "/bufferViews",
            json!([{"buffer": 0, "byteLength": bytes.len()}]),
        ),
        ("/accessors/0/bufferView", json!(0)),
        ("/accessors/0/count", json!(4)),
        (
            "/accessors/1",
            json!({"bufferView": 0, "byteOffset": 48, "componentType": 5121, "type": "SCALAR", "count": indices.len()}),
        ),
        ("/materials", json!([{}])),
        ("/meshes/0/primitives/0/indices", json!(1)),
        ("/meshes/0/primitives/0/material", json!(0)),
    ]);
    let file = changes
        .into_iter()
        .fold(file, |file, (pointer, value)| with(file, pointer, value));
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.gltf"), file.to_string()).unwrap();
    gltf::open_with_meshes(folder.path().join("a.gltf"), None)
}

#[test]
fn lists_strips_and_fans_all_face_the_same_way() {
    for (mode, indices) in [
        (4, &[0, 1, 2, 2, 1, 3][..]),
        (5, &[0, 1, 2, 3]),
        (6, &[0, 1, 3, 2]),
        (5, &[0, 1, 2, 255, 2, 1, 3]),
    ] {
        let loaded = square(indices, [("/meshes/0/primitives/0/mode", json!(mode))]).unwrap();
        let mesh = loaded.meshes.get(0).unwrap();
        assert_eq!(
            Vec::from_iter(mesh.triangles().map(|[a, b, c]| (b - a).cross(c - a))),
            [Vec3::Z; 2]
        );
        assert!(mesh.opaque && mesh.faces == Faces::Front && loaded.notes.is_empty());
    }
    let both = square(&[0, 1, 2], [("/materials/0/doubleSided", json!(true))]).unwrap();
    assert_eq!(both.meshes.get(0).unwrap().faces, Faces::Both);
}

#[test]
fn what_is_seen_through_or_moves_hides_nothing() {
    for change in [
        ("/materials/0/alphaMode", json!("BLEND")),
        ("/materials/0/alphaMode", json!("MASK")),
        (
            "/materials/0/extensions",
            json!({"KHR_materials_transmission": {"transmissionFactor": 0.5}}),
        ),
        ("/nodes/0/skin", json!(0)),
        ("/meshes/0/primitives/0/targets", json!([{"POSITION": 0}])),
    ] {
        let meshes = square(&[0, 1, 2], [change]).unwrap().meshes;
        assert!(meshes.get(0).is_some() && meshes.occluders().get(0).is_none());
    }
}

#[test]
fn a_file_without_triangles_gets_a_note() {
    for change in [
        ("/meshes/0/primitives/0/mode", json!(1)),
        ("/buffers/0/uri", json!("gone.bin")),
        ("/accessors/0", positions([0.0; 3], [1.0; 3])),
    ] {
        let loaded = square(&[0, 1, 2], [change]).unwrap();
        assert!(
            loaded.meshes.get(0).is_none() && loaded.notes[0].contains("no triangles"),
            "{:?}",
            loaded.notes
        );
    }
}

#[test]
fn broken_triangles_are_named() {
    for (indices, change, cause) in [
        (
            [0, 1, 9],
            ("/materials/0", json!({})),
            "index 9 is out of range for 4 positions",
        ),
        (
            [0, 1, 2],
            ("/materials", json!([])),
            "material 0 does not exist",
        ),
        (
            [0, 1, 2],
            ("/accessors/1/count", json!(4_000_000_000_u32)),
            "runs past the end",
        ),
        (
            [0, 1, 2],
            ("/accessors/1/componentType", json!(5120)),
            "not unsigned",
        ),
    ] {
        let message = square(&indices, [change]).unwrap_err().to_string();
        assert!(
            message.contains(cause) && message.contains("primitive 0"),
            "{message}"
        );
    }
}

#[test]
fn a_box_holds_the_positions_that_min_and_max_miss() {
    let loaded = square(&[0, 1, 2], [("/accessors/0/max", json!([0.999, 2, 0]))]).unwrap();
    assert_eq!(
        loaded.scene.boxes,
        [Aabb::new(Vec3::NEG_ONE, vec3(1.0, 2.0, 0.0))]
    );
}

#[test]
fn a_material_with_an_unknown_extension_hides_nothing() {
    for (name, opaque) in [
        ("ADOBE_materials_thin_transparency", false),
        ("KHR_materials_of_tomorrow", false),
        ("KHR_materials_clearcoat", true),
    ] {
        let loaded = square(&[0, 1, 2], [("/materials/0/extensions", json!({name: {}}))]).unwrap();
        assert_eq!(loaded.meshes.get(0).unwrap().opaque, opaque);
        assert_eq!(loaded.notes.iter().any(|note| note.contains(name)), !opaque);
    }
}

/// The sparse indices 1 and 2 name the square's second and third corners.
fn sparse_positions(count: usize) -> Value {
    let sparse = json!({
        "count": 2,
        "indices": {"bufferView": 0, "byteOffset": 49, "componentType": 5121},
        "values": {"bufferView": 0, "byteOffset": 12},
    });
    with(
        with(positions([0.0; 3], [1.0; 3]), "/sparse", sparse),
        "/count",
        json!(count),
    )
}

#[test]
fn sparse_positions_need_no_buffer_view() {
    let loaded = square(&[0, 1, 2], [("/accessors/0", sparse_positions(3))]).unwrap();
    assert!(
        loaded
            .meshes
            .get(0)
            .unwrap()
            .triangles()
            .eq([[Vec3::ZERO, Vec3::X, Vec3::Y]])
    );
    assert!(loaded.notes.is_empty());
}

#[test]
fn too_many_triangles_are_refused_before_any_is_read() {
    let strip = json!({"attributes": {"POSITION": 0}, "mode": 5});
    let changes = [
        ("/accessors/0", sparse_positions(100_000)),
        ("/meshes/0/primitives", json!(vec![strip; 1900])),
    ];
    let message = square(&[0, 1, 2], changes).unwrap_err().to_string();
    assert!(message.contains("past 50000000 triangles"), "{message}");
}

#[test]
fn a_fault_in_an_unused_camera_is_only_a_note() {
    let lens =
        |yfov: Value| json!({"type": "perspective", "perspective": {"yfov": yfov, "znear": 0.1}});
    for broken in [
        vec![lens(json!(3.2))],
        vec![lens(json!("wide"))],
        vec![json!(7)],
        vec![],
    ] {
        let loaded = open(&cube([
            ("/cameras", json!([vec![lens(json!(1))], broken].concat())),
            ("/nodes", json!([{"camera": 0}, {"camera": 1}])),
            ("/scenes/0/nodes", json!([0, 1])),
        ]));
        assert!(loaded.cameras.keys().eq([&0]) && loaded.notes[0].contains("camera 1"));
    }
}

#[test]
fn each_node_with_a_camera_is_a_point_of_view() {
    let lens = json!([{"type": "perspective", "perspective": {"yfov": 1.0, "znear": 0.1}}]);
    let nodes = json!([{"camera": 0}, {"camera": 0, "translation": [5, 0, 0]}]);
    let loaded = open(&cube([
        ("/cameras", lens),
        ("/nodes", nodes),
        ("/scenes/0/nodes", json!([0, 1])),
    ]));
    assert_eq!(
        [loaded.cameras[&0].eye(), loaded.cameras[&1].eye()],
        [Vec3::ZERO, Vec3::X * 5.0]
    );
}
