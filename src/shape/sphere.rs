use glam::Vec3;

/// A bounding sphere.
///
/// Under a transform it is tested as the very ellipsoid that it becomes, so it is neither too
/// small nor too large, whatever the shear or scale. A negative radius makes it empty.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sphere {
    /// The centre.
    pub center: Vec3,
    /// The radius.
    pub radius: f32,
}

impl Sphere {
    /// The sphere of `radius` around `center`.
    #[must_use]
    pub const fn new(center: Vec3, radius: f32) -> Self {
        Self { center, radius }
    }
}
