//! The scene from above, with +X to the right and +Z down.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use cullis::glam::{Mat4, Vec2, Vec3, Vec3Swizzles, vec2};
use cullis::{Aabb, Frustum, Visibility};
use cullis_scenes::{Loaded, lettering};
use tiny_skia::{Color, FillRule, Paint, PathBuilder, Pixmap, Rect, Stroke, Transform};

use crate::grouped;

const WIDTH: f32 = 1000.0;
const MARGIN: f32 = 24.0;
const LEGEND_HEIGHT: f32 = 42.0;

type Rgb = [u8; 3];
const DROPPED: Rgb = [176, 182, 190];
const KEPT: Rgb = [0, 114, 178];
const ONLY_EXACT: Rgb = [230, 85, 0];
const HIDDEN: Rgb = [236, 190, 90];
const INK: Rgb = [20, 20, 20];

pub fn png_path(text: &str) -> Result<PathBuf, &'static str> {
    let is_png = text.to_lowercase().ends_with(".png");
    is_png
        .then(|| text.into())
        .ok_or("the picture is a PNG, so its name must end in .png")
}

/// Draws the boxes by what the plane test and the exact test make of them, or else by which of those in
/// the frustum `stay` after occlusion.
pub fn write(
    path: &Path,
    loaded: &Loaded,
    frustum: &Frustum,
    planes: &Visibility,
    exact: &Visibility,
    stay: Option<&Visibility>,
) -> Result<()> {
    let (bounds, eye) = (loaded.bounds(), loaded.scene.camera.eye());
    let shown = Aabb::new(bounds.min.min(eye), bounds.max.max(eye));
    let mut canvas = Canvas::new(&shown).context("the scene is too large to draw")?;

    let color = |index| match (exact.contains(index), planes.contains(index)) {
        (true, _) if stay.is_some_and(|stay| !stay.contains(index)) => HIDDEN,
        (true, _) => KEPT,
        (false, true) if stay.is_none() => ONLY_EXACT,
        (false, _) => DROPPED,
    };
    // The rarest kind goes on top.
    let kinds = match stay {
        None => [
            (DROPPED, "dropped"),
            (KEPT, "kept"),
            (ONLY_EXACT, "dropped only by the exact test"),
        ],
        Some(_) => [
            (DROPPED, "outside the frustum"),
            (HIDDEN, "hidden"),
            (KEPT, "drawn"),
        ],
    };
    let legend = kinds.map(|(kind, label)| {
        let mut count = 0;
        for index in (0..exact.len()).filter(|&index| color(index) == kind) {
            canvas.shape(
                &outline(&loaded.rest_boxes[index], &loaded.scene.transforms[index]),
                kind,
            );
            count += 1;
        }
        (kind, format!("{label}: {}", grouped(count)))
    });
    for edge in frustum.edges(4.0 * canvas.span.max(shown.max.y - shown.min.y)) {
        canvas.line(edge.map(Vec3::xz));
    }
    canvas.legend(&legend);
    Ok(canvas.pixmap.save_png(path)?)
}

/// A box from above is a hexagon: its three axes in order of angle, and the same way back.
fn outline(aabb: &Aabb, transform: &Mat4) -> [Vec2; 6] {
    let center = transform.transform_point3(aabb.min.midpoint(aabb.max)).xz();
    let mut axes = [0, 1, 2].map(|k| {
        let axis = transform.col(k).truncate().xz() * (aabb.max[k] - aabb.min[k]) / 2.0;
        if axis.y.is_sign_negative() {
            -axis
        } else {
            axis
        }
    });
    axes.sort_by(|a, b| a.to_angle().total_cmp(&b.to_angle()));
    let [a, b, c] = axes;
    [
        -a - b - c,
        a - b - c,
        a + b - c,
        a + b + c,
        b + c - a,
        c - a - b,
    ]
    .map(|offset| center + offset)
}

struct Canvas {
    pixmap: Pixmap,
    /// The world-space X and Z at the middle of the map.
    center: Vec2,
    /// The world-space length that fits across the map.
    span: f32,
}

impl Canvas {
    fn new(shown: &Aabb) -> Option<Self> {
        let size = (shown.max - shown.min).xz();
        let span = if size == Vec2::ZERO {
            1.0
        } else {
            size.max_element()
        };
        let height = (WIDTH - 2.0 * MARGIN) * (size.y / span).max(0.3) + 2.0 * MARGIN;
        let mut pixmap = Pixmap::new(WIDTH as u32, (height + LEGEND_HEIGHT) as u32)?;
        pixmap.fill(Color::WHITE);
        let center = shown.min.midpoint(shown.max).xz();
        span.is_finite().then_some(Self {
            pixmap,
            center,
            span,
        })
    }

    fn map_size(&self) -> Vec2 {
        vec2(WIDTH, self.pixmap.height() as f32 - LEGEND_HEIGHT)
    }

    fn to_pixels(&self, point: Vec2) -> Vec2 {
        (point - self.center) / self.span * (WIDTH - 2.0 * MARGIN) + self.map_size() / 2.0
    }

    fn shape(&mut self, corners: &[Vec2; 6], color: Rgb) {
        let corners = corners.map(|corner| self.to_pixels(corner));
        // A box of under a pixel or two would vanish.
        if corners
            .iter()
            .all(|corner| corner.distance(corners[0]) < 2.0)
        {
            self.rectangle(corners[0].round() - 1.0, Vec2::splat(2.0), color);
        } else if let Some(path) = polygon(&corners) {
            let fill = paint(color, if color == ONLY_EXACT { 200 } else { 40 });
            self.pixmap
                .fill_path(&path, &fill, FillRule::Winding, Transform::identity(), None);
            self.stroke(&path, color, 1.0);
        }
    }

    fn line(&mut self, ends: [Vec2; 2]) {
        let [a, b] = ends.map(|end| self.to_pixels(end).as_dvec2());
        // A far plane can lie beyond the rasteriser's range, so keep only the part near the map.
        let (length, direction) = (a.distance(b), (b - a).normalize_or_zero());
        let nearest = (self.map_size().as_dvec2() / 2.0 - a).dot(direction);
        let cut = [-WIDTH, WIDTH].map(|reach| (nearest + f64::from(reach)).max(0.0).min(length));
        if let Some(path) = polygon(&cut.map(|along| (a + direction * along).as_vec2())) {
            self.stroke(&path, INK, 1.5);
        }
    }

    fn legend(&mut self, entries: &[(Rgb, String)]) {
        let top = self.map_size().with_x(0.0);
        self.rectangle(top, vec2(WIDTH, LEGEND_HEIGHT), [244; 3]);
        let cell = Vec2::from(lettering::CELL);
        let mut at = top + vec2(MARGIN, (LEGEND_HEIGHT - cell.y) / 2.0);
        for (color, text) in entries {
            self.rectangle(at, Vec2::splat(cell.y), *color);
            at.x += 3.0 * cell.x;
            for pixel in lettering::pixels(text) {
                self.rectangle(at + Vec2::from(pixel), Vec2::ONE, INK);
            }
            at.x += (text.len() + 4) as f32 * cell.x;
        }
    }

    fn rectangle(&mut self, corner: Vec2, size: Vec2, color: Rgb) {
        if let Some(rect) = Rect::from_xywh(corner.x, corner.y, size.x, size.y) {
            let paint = Paint {
                anti_alias: false,
                ..paint(color, 255)
            };
            self.pixmap
                .fill_rect(rect, &paint, Transform::identity(), None);
        }
    }

    fn stroke(&mut self, path: &tiny_skia::Path, color: Rgb, width: f32) {
        let stroke = Stroke {
            width,
            ..Stroke::default()
        };
        self.pixmap.stroke_path(
            path,
            &paint(color, 255),
            &stroke,
            Transform::identity(),
            None,
        );
    }
}

fn polygon(corners: &[Vec2]) -> Option<tiny_skia::Path> {
    let mut path = PathBuilder::new();
    path.move_to(corners[0].x, corners[0].y);
    corners[1..]
        .iter()
        .for_each(|corner| path.line_to(corner.x, corner.y));
    path.close();
    path.finish()
}

fn paint([red, green, blue]: Rgb, alpha: u8) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, alpha);
    paint
}
