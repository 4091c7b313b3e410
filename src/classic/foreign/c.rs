//! The functions of `c/`. None keeps a pointer, and each writes only its last argument.

use std::ffi::{CStr, c_char};

use glam::{Mat4, Vec3};

use crate::classic::answer::Answer;
use crate::classic::layout::Centered;
use crate::classic::view::Lens;
use crate::classic::view::View;

type Matrix = [f32; 16];
type GameDev = unsafe extern "C" fn(*const [f32; 4], *const Centered, usize, *mut Answer);
type Sat<Out, Result> = unsafe extern "C" fn(
    &Lens,
    &Matrix,
    *const [Vec3; 2],
    *const Matrix,
    usize,
    *mut Out,
) -> Result;

#[derive(Clone, Copy)]
pub(in crate::classic) struct C {
    gamedev_plain: GameDev,
    gamedev_optimised: GameDev,
    sat: Sat<u32, usize>,
    sat_rejections: Sat<[usize; 5], ()>,
    compiler: unsafe extern "C" fn() -> *const c_char,
}

impl C {
    #[cfg(not(classic_c))]
    pub fn get() -> Option<Self> {
        None
    }

    #[cfg(classic_c)]
    pub fn get() -> Option<Self> {
        macro_rules! link {
            ($($name:ident($($argument:ty),*) $(-> $result:ty)?;)+) => {{
                unsafe extern "C" {$(
                    #[link_name = concat!(env!("CLASSIC_C_PREFIX"), stringify!($name))]
                    fn $name($(_: $argument),*) $(-> $result)?;
                )+}
                Some(Self { $($name),+ })
            }};
        }
        link! {
            gamedev_plain(*const [f32; 4], *const Centered, usize, *mut Answer);
            gamedev_optimised(*const [f32; 4], *const Centered, usize, *mut Answer);
            sat(&Lens, &Matrix, *const [Vec3; 2], *const Matrix, usize, *mut u32) -> usize;
            sat_rejections(&Lens, &Matrix, *const [Vec3; 2], *const Matrix, usize, *mut [usize; 5]);
            compiler() -> *const c_char;
        }
    }

    pub fn gamedev_plain(self, view: &View, boxes: &[Centered], answers: &mut [Answer]) {
        gamedev(self.gamedev_plain, view, boxes, answers);
    }

    pub fn gamedev_optimised(self, view: &View, boxes: &[Centered], answers: &mut [Answer]) {
        gamedev(self.gamedev_optimised, view, boxes, answers);
    }

    /// Lists the visible boxes and returns their number.
    pub fn sat(self, view: &View, boxes: &[[Vec3; 2]], models: &[Mat4], list: &mut [u32]) -> usize {
        let len = boxes.len();
        assert!(models.len() == len && list.len() >= len);
        // SAFETY: it reads `len` boxes and matrices, and writes at most `len` indices.
        unsafe {
            (self.sat)(
                &view.lens,
                view.view.as_ref(),
                boxes.as_ptr(),
                models.as_ptr().cast(),
                len,
                list.as_mut_ptr(),
            )
        }
    }

    pub fn sat_rejections(self, view: &View, boxes: &[[Vec3; 2]], models: &[Mat4]) -> [usize; 5] {
        let len = boxes.len();
        let mut counts = [0; 5];
        assert_eq!(models.len(), len);
        // SAFETY: it reads `len` boxes and matrices, and adds to five counts.
        unsafe {
            (self.sat_rejections)(
                &view.lens,
                view.view.as_ref(),
                boxes.as_ptr(),
                models.as_ptr().cast(),
                len,
                &raw mut counts,
            )
        };
        counts
    }

    pub fn compiler(self) -> String {
        // SAFETY: it returns a string literal.
        let name = unsafe { CStr::from_ptr((self.compiler)()) };
        name.to_string_lossy().into()
    }
}

fn gamedev(version: GameDev, view: &View, boxes: &[Centered], answers: &mut [Answer]) {
    assert!(answers.len() >= boxes.len());
    // SAFETY: it reads six planes and the boxes, and writes an answer for each box.
    unsafe {
        version(
            view.planes.as_ptr().cast(),
            boxes.as_ptr(),
            boxes.len(),
            answers.as_mut_ptr(),
        )
    }
}
