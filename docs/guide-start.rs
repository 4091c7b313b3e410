// What each example in guide.md starts from.
{
    let projection = camera::rh::proj::directx::perspective(90_f32.to_radians(), 1.0, 0.1, 100.0);
    let frustum = Frustum::from_view_projection(projection, DepthRange::ZeroToOne)?;
    let cube = |x, y, z| Aabb::from_center_half_extents(Vec3::new(x, y, z), Vec3::ONE);
    let boxes = Aabbs::from_iter([-10.0, 10.0, -80.0].map(|z| cube(0.0, 0.0, z)));
    (projection, frustum, cube, boxes, Culler::new(), Visibility::new())
}
