//! The program as a user runs it, from arguments to output.

use std::fs;

use tempfile::TempDir;
use tiny_skia::Pixmap;

use super::*;

/// Through camera 0 one box is visible, one is behind, and one passes every plane yet misses.
/// Camera 1 looks the other way from behind them all, and the skinned mesh is always kept.
const FILE: &str = r#"{
    "asset": {"version": "2.0"},
    "scenes": [{"nodes": [0, 1, 2, 3, 4]}, {"nodes": [2, 3, 5]}],
    "cameras": [
        {"type": "perspective", "perspective": {"yfov": 1.5707964, "aspectRatio": 1, "znear": 0.1, "zfar": 100}},
        {"type": "orthographic", "orthographic": {"xmag": 500, "ymag": 500, "znear": 0, "zfar": 900}}
    ],
    "nodes": [
        {"camera": 0},
        {"camera": 1, "translation": [0, 0, -300], "rotation": [0, 1, 0, 0]},
        {"mesh": 0, "translation": [0, 0, -50], "scale": [9, 9, 9]},
        {"mesh": 0, "translation": [0, 0, 50], "scale": [9, 9, 9]},
        {"mesh": 0, "translation": [205, 0, -125], "scale": [95, 1, 75]},
        {"mesh": 0, "skin": 0}
    ],
    "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
    "accessors": [{"componentType": 5126, "type": "VEC3", "count": 8, "min": [-1, -1, -1], "max": [1, 1, 1]}]
}"#;

/// Runs the program. `@` stands for `folder`, which holds `a.gltf`.
fn run_in(folder: &TempDir, line: &str) -> Result<String> {
    fs::write(folder.path().join("a.gltf"), FILE)?;
    let words = line
        .split_whitespace()
        .map(|word| word.replace('@', &folder.path().to_string_lossy()));
    let args = Args::try_parse_from(["cull_scene".into()].into_iter().chain(words))?;
    let mut out = Vec::new();
    run(&args, &mut out)?;
    Ok(String::from_utf8(out)?)
}

#[track_caller]
fn assert_prints(line: &str, expected: &str) {
    let output = run_in(
        &TempDir::new().unwrap(),
        &format!("{line} --backend scalar"),
    )
    .unwrap();
    assert!(output.contains(expected), "{line}:\n{output}");
}

#[test]
fn every_back_end_sees_the_published_count_on_the_grid() {
    let output = run_in(&TempDir::new().unwrap(), "").unwrap();
    assert!(
        output.contains("objects: 10,000\nvisible: 1,752 "),
        "{output}"
    );
    for backend in Backend::available() {
        let row = output
            .lines()
            .find(|row| row.starts_with(&format!("{backend} ")));
        assert!(
            row.is_some_and(|row| row.contains(" 1,752 ") && row.contains("µs")),
            "{output}"
        );
    }
}

#[test]
fn options_choose_the_scene_the_camera_and_the_precision() {
    assert_prints(
        "@/a.gltf",
        "objects: 3\nvisible: 1 (exact; the plane test keeps 1 more)",
    );
    assert_prints("@/a.gltf --precision planes", "visible: 2 (plane test");
    assert_prints("@/a.gltf --camera 1", "visible: 3 ");
    assert_prints("@/a.gltf --target -1,0,0", "visible: 0 ");
    assert_prints("@/a.gltf --eye -70,0,0 --target 0,0,0", "visible: 2 ");
    assert_prints(
        "@/a.gltf --scene 1",
        "frames the scene\nobjects: 3\nvisible: 3 ",
    );
    assert_prints(
        "@/a.gltf --scene 1 --eye 0,0,99 --target 0,0,999",
        "visible: 1 ",
    );
    assert_prints("@/a.gltf --scene 1", "skinned");
}

#[test]
fn the_hierarchy_gives_the_flat_answer_on_a_tiled_scene() {
    let counts = |line| {
        let output = run_in(&TempDir::new().unwrap(), line).unwrap();
        let visible = output
            .lines()
            .nth(2)
            .and_then(|row| row.split(' ').nth(1).map(String::from));
        assert!(output.contains("objects: 40,000"), "{output}");
        visible.unwrap()
    };
    assert_eq!(
        counts("--mixed --tile 2 --backend scalar"),
        counts("--mixed --tile 2 --backend scalar --bvh")
    );
}

#[test]
fn the_picture_shows_each_kind_of_box_in_its_place() {
    let folder = TempDir::new().unwrap();
    run_in(&folder, "@/a.gltf --backend scalar --picture @/a.png").unwrap();
    let picture = Pixmap::load_png(folder.path().join("a.png")).unwrap();
    // The scene runs from -9 to 300 in X and from -200 to 59 in Z, inside a margin.
    let at = |x: f32, z: f32| {
        let [column, row] = [x + 9.0, z + 200.0].map(|along| (24.0 + along * 952.0 / 309.0) as u32);
        let pixel = picture.pixel(column, row).unwrap();
        [pixel.red(), pixel.green(), pixel.blue()].map(i32::from)
    };
    let (kept, dropped, only_exact) = (at(0.0, -50.0), at(0.0, 50.0), at(200.0, -100.0));
    assert!(kept[2] > kept[0] + 20 && only_exact[0] > only_exact[2] + 100);
    assert!(dropped[0] < 250 && (dropped[2] - dropped[0]).abs() < 5);
    assert_eq!(at(200.0, 0.0), [255; 3]);
    assert!(
        (-1..=1).any(|row| at(50.0, -100.0 + 0.3 * row as f32)[0] < 128),
        "the far plane is not drawn"
    );
}

#[test]
fn bad_input_is_named() {
    for (line, cause) in [
        ("@/none.glb", "none.glb: cannot read"),
        ("@/a.gltf --camera 2", "choose from 0, 1"),
        ("@/a.gltf --scene 2", "scene 2 does not exist"),
        ("--eye 1,2,3 --target 1,2,3", "the eye and the target"),
        ("--eye 1,2", "three finite numbers"),
        ("--eye 1,2,nan", "three finite numbers"),
        ("--backend mmx", "scalar"),
        ("--tile 0", "--tile"),
        ("--tile 9000", "past 50000000 objects"),
        ("--picture a.svg", ".png"),
        ("@/a.gltf --picture @/none/a.png", "cannot write"),
    ] {
        let message = format!(
            "{:#}",
            run_in(&TempDir::new().unwrap(), line).expect_err(line)
        );
        assert!(message.contains(cause), "{line}: {message}");
    }
}

#[test]
fn walls_hide_most_of_the_building_and_the_buffer_can_be_seen() {
    let folder = TempDir::new().unwrap();
    let output = run_in(&folder, "--occlusion --depth @/d.png").unwrap();
    let count = |label: &str| {
        let row = output
            .lines()
            .find_map(|row| row.strip_prefix(label))
            .expect(label);
        row.split_whitespace()
            .next()
            .unwrap()
            .replace(',', "")
            .parse::<usize>()
            .unwrap()
    };
    assert!(
        (5..count("visible:") / 10).contains(&count("stay:")),
        "{output}"
    );
    assert_eq!(output.matches("\nscalar ").count(), 2, "{output}");
    let picture = Pixmap::load_png(folder.path().join("d.png")).unwrap();
    let (floor, ahead) = (
        picture.pixel(960, 1079).unwrap(),
        picture.pixel(960, 450).unwrap(),
    );
    assert!(floor.red() > ahead.red());

    assert_prints("@/a.gltf --occlusion", "stay:    1 of those 1 ");
    assert_prints("@/a.gltf --occlusion", "no triangles");
    assert_prints("@/a.gltf --occlusion --why 1", "beyond plane");
    assert!(run_in(&folder, "@/a.gltf --occlusion --why 3").is_err());
    assert_prints("@/a.gltf --occlusion", "casters: 1 for a sun");
}

#[test]
fn a_file_of_glass_says_that_nothing_hides() {
    let folder = TempDir::new().unwrap();
    let corners = [0.0_f32, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0];
    fs::write(
        folder.path().join("b.bin"),
        corners.map(f32::to_le_bytes).concat(),
    )
    .unwrap();
    for (mode, noted) in [("BLEND", true), ("OPAQUE", false)] {
        let file = serde_json::json!({
            "asset": {"version": "2.0"},
            "nodes": [{"mesh": 0}],
            "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "material": 0}]}],
            "materials": [{"alphaMode": mode}],
            "accessors": [{"bufferView": 0, "componentType": 5126, "type": "VEC3", "count": 3, "min": [0, 0, 0], "max": [1, 1, 0]}],
            "bufferViews": [{"buffer": 0, "byteLength": 36}],
            "buffers": [{"uri": "b.bin", "byteLength": 36}]
        });
        fs::write(folder.path().join("b.gltf"), file.to_string()).unwrap();
        let output = run_in(&folder, "@/b.gltf --occlusion --backend scalar").unwrap();
        assert_eq!(output.contains("no opaque mesh"), noted, "{output}");
    }
}
