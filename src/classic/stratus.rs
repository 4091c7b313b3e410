//! StratusGFX's path for an object that has moved: fit a world box again, then test its corners.

use glam::{Mat4, Vec3};

use super::answer::Answer;
use super::giesen;
use super::view::View;
use crate::shape::Aabb;

#[cfg_attr(optimised, inline(always))]
pub(super) fn refit_and_test(view: &View, aabb: &Aabb, model: &Mat4) -> Answer {
    let corners = giesen::world_corners(aabb, model);
    let grow = |fitted: Aabb, corner| fitted.union(&Aabb::new(corner, corner));
    let fitted = corners.into_iter().fold(Aabb::EMPTY, grow);
    // At infinity the far plane's normal is zero.
    let endless = view.planes[5].truncate() == Vec3::ZERO;
    let planes = &view.planes[..if endless { 5 } else { 6 }];
    giesen::test_corners(planes, &fitted.corners())
}
