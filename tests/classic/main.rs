//! Holds each published method to what it claims, and shows where it goes wrong.

mod claims;
mod faults;
mod input;

use cullis::classic::{Batch, Method, View};
use cullis::glam::Mat4;
use cullis::glam::camera::rh::proj::directx;
use cullis::{Aabb, DepthRange};
use cullis_oracle::Volume;

/// At the origin, looking down -Z: 90°, square, from 0.1 to 100.
fn square_lens() -> Mat4 {
    directx::perspective(90_f32.to_radians(), 1.0, 0.1, 100.0)
}

fn square_view() -> View {
    View::new(Mat4::IDENTITY, square_lens()).unwrap()
}

fn touches(aabb: Aabb, transform: Mat4) -> bool {
    Volume::from_view_projection(square_lens(), DepthRange::ZeroToOne).touches(&aabb, &transform)
}

fn keeps(method: Method, aabb: Aabb, transform: Mat4) -> bool {
    let mut batch = Batch::new(method, &[aabb], &[transform]).unwrap();
    batch.cull(&square_view()).unwrap();
    batch.visible().contains(0)
}

fn is_sat(method: Method) -> bool {
    method.to_string().starts_with("SAT")
}

fn is_corner_inside(method: Method) -> bool {
    matches!(method, Method::CornerInside | Method::CornerInsideSimd)
}
