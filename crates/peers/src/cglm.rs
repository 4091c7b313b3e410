//! cglm's `glm_aabb_frustum`, after `glm_aabb_transform` for an object with a matrix.

use std::ptr;

use cullis::glam::Vec3;
use cullis_measure::{Claim, Contender, Workload};

use crate::list::lister;

unsafe extern "C" {
    fn cglm_cull(
        planes: *const [f32; 4],
        boxes: *const [Vec3; 2],
        models: *const [f32; 16],
        count: usize,
        visible: *mut u32,
    ) -> usize;
}

pub fn contender(workload: &Workload) -> Contender<'_> {
    let scene = &workload.scene;
    let boxes: Vec<[Vec3; 2]> = scene.boxes.iter().map(|b| [b.min, b.max]).collect();
    assert_eq!(boxes.len(), scene.transforms.len());
    let models = if workload.is_in_world_space() {
        ptr::null()
    } else {
        scene.transforms.as_ptr().cast()
    };
    let planes: Vec<_> = workload.frusta.iter().map(crate::six_planes).collect();
    lister(workload, "cglm", Claim::PlaneTest, move |frame, list| {
        list.reserve(boxes.len());
        // SAFETY: there is a matrix for each box, or none at all, and room to list every box.
        // `Vec4` and `Mat4` are 16-byte aligned floats, as cglm's are. Only the list is written,
        // up to the length returned.
        unsafe {
            let count = cglm_cull(
                planes[frame].as_ptr().cast(),
                boxes.as_ptr(),
                models,
                boxes.len(),
                list.as_mut_ptr(),
            );
            list.set_len(count);
        }
    })
}
