//! Frustum, occlusion and shadow-caster culling that never drops a visible object.
//!
//! cullis tells a renderer which objects to draw for a camera, and which for each shadow map:
//!
//! ```
//! use cullis::frame::{Camera, View};
//! use cullis::glam::camera::rh::{proj::directx, view::look_at_mat4};
//! use cullis::glam::{Mat4, Vec3};
//! use cullis::{Aabb, Culler, DepthOrder::*, DepthRange::ZeroToOne, Faces, Objects, Occluder};
//!
//! // Once. The second wall is behind the first, and the last two are behind the eye.
//! let corners = [(-5.0, -5.0), (5.0, -5.0), (5.0, 5.0), (-5.0, 5.0)].map(|(x, y)| Vec3::new(x, y, 0.0));
//! let wall = Occluder::new(&corners, &[0, 1, 2, 0, 2, 3], Faces::Front)?;
//! let places = [Vec3::Z * -10.0, Vec3::Z * -20.0, Vec3::Z * 10.0, Vec3::new(30.0, 0.0, 10.0)];
//! let objects = Objects::from_iter(places.map(|at| (Aabb::from_points(corners), Mat4::from_translation(at))));
//! let (mut view, mut casters) = (View::new(), View::new());
//!
//! // Each frame: the draws.
//! let lens = directx::perspective_infinite_reverse(1.0, 16.0 / 9.0, 0.1);
//! let camera = Camera::new(lens, Mat4::IDENTITY, ZeroToOne, Reversed, [1920, 1080])?;
//! Culler::new().find_visible(&camera, &objects, |_| Some(&wall), &mut view);
//! assert!(view.visible().iter().eq([0]));
//!
//! // A sun toward +Z, whose filter reaches 2 texels. The third wall shades the first, which may shade itself.
//! let lens = directx::orthographic(-50.0, 50.0, -50.0, 50.0, 0.0, 100.0);
//! let pose = look_at_mat4(Vec3::Z * 50.0, Vec3::ZERO, Vec3::Y);
//! let sun = Camera::new(lens, pose, ZeroToOne, Forward, [2048; 2])?.with_depth_clamp();
//! Culler::new().find_casters(&view, &sun, 2.0, &objects, |_| Some(&wall), &mut casters);
//! assert!(casters.visible().iter().eq([0, 2]));
//! # Ok::<(), cullis::Error>(())
//! ```
//!
//! The first step also stands alone, as [`Culler::cull`]: exact frustum culling. Engines settle for the plane test,
//! which keeps some boxes that miss the view, because the separating-axis test costs several times more. Here only
//! the few doubtful boxes get that test, on full SIMD vectors. The [guide] has a few lines for each task.
//!
//! # Contract
//!
//! An object that can be seen is never dropped, for any projection, transform or back end. One that misses the
//! frustum is dropped, unless it misses by less than about a hundred-thousandth of its coordinates. A box with a
//! NaN or an infinity is kept. Bad input gets an error or a panic that names the cause.
//!
//! [`Culler::find_visible`] and [`Culler::find_casters`] say when an object counts as hidden. For the frustum, in full:
//!
//! 1. **A box that touches the volume is always kept**, by every back end at either precision.
//!    Rounding errs toward keeping. A flat box that lies on a plane touches.
//! 2. [`Precision::Exact`] drops every box that still misses when each plane is moved outward by
//!    the [tolerance](#the-tolerance). [`Precision::Planes`] drops every box that lies beyond one plane by more than
//!    that. Back ends may differ only inside this band.
//! 3. Every projection works: perspective, orthographic, off-axis, oblique, infinite far,
//!    reverse-Z, either handedness, flipped Y.
//! 4. Every affine transform works: mirrored, sheared, zero on any axis. A transform's bottom row
//!    is ignored.
//! 5. A box with a NaN or an infinity in it or in its transform is kept, as a drawn object is
//!    easier to debug than a vanished one. A box with `min > max` on an axis, [`Aabb::EMPTY`]
//!    included, is empty and is dropped, unless it or its transform holds a NaN. Past `S = 1e9`,
//!    up to `±f32::MAX`, only rule 1 is promised. Such a box never changes another's answer.
//! 6. A matrix or plane with a NaN or an infinity, a matrix that is no projection, or more than 32
//!    planes is an [`Error`]. Planes that enclose nothing make a valid volume in which nothing is
//!    visible, but for what rule 5 keeps. Slices of unequal length panic with both lengths in the
//!    message, in release builds too. No safe call reaches undefined behaviour.
//! 7. Once its outputs have grown to size, a single-threaded call of a [`Culler`] allocates nothing.
//!
//! The same holds for a [`Sphere`], with `S` taken from the cube around it. Every layout and store
//! gives the same bits for the same objects in a frustum. With denormals-are-zero set, a subnormal input counts
//! as zero.
//!
//! ## The tolerance
//!
//! The volume is the set of points that the given `f32` matrix or planes keep, in exact arithmetic.
//! Let `S` be the largest coordinate magnitude among a box's world-space corners, its translation
//! and the camera's position. The *tolerance* is `1e-5 * S`.
//!
//! A matrix stands for the camera that was rounded to make it. With forward-Z the far plane is the
//! difference of two nearly equal rows, so its place is largely rounding, and a GPU draws things
//! that lie beyond it. Let `R` be the largest coordinate magnitude of the camera's position and of
//! a depth plane's face. That plane, made of the rows `r`, is uncertain by
//! `e = 4e-7 * Σ|r|·(R, R, R, 1)` before it is normalised. Rule 1 holds with it moved out by `e`,
//! and rule 2 with it moved out by `5e`. A far plane may be left out if its face is endless or `e`
//! comes to a tenth of the volume's depth, so rounding never empties a camera's view. A near plane,
//! oblique or not, always stays, and its face counts toward `R` only up to 1,000 times its distance
//! from the eye. Where the eye is within `e` of the depth planes, the matrix does not tell near from
//! far, and a far plane that some line of sight enters is treated as a near one. Planes given to
//! [`Frustum::from_planes`] are taken as they are, and an `f64` matrix has its own, far smaller, rounding.
//!
//! # Features
//!
//! | Feature | Adds |
//! |---|---|
//! | `rayon` | `Culler::par_cull`, `Culler::par_cull_views` and `Culler::par_find_visible` |
//! | `classic` | `classic`, the published methods, for study. Needs a C compiler |
//! | `compile-ispc` | compiles the ISPC kernels instead of linking the prebuilt ones. Needs ISPC |
//!
//! # Kept for released programs
//!
//! These keep working, as thin fronts of the rest.
//!
//! | Item | Prefer |
//! |---|---|
//! | [`OcclusionBuffer`], with [`Culler::occlude`], [`Culler::draw_occluder`] and [`Culler::refine_by_occlusion`] | a [`frame::View`], with [`Culler::find_visible`] and [`Culler::refine_by_view`] |
//! | [`Bvh`] | [`Aabbs`], which has the same hierarchy |
//! | [`Footprint::level_of_detail`] | [`Lod`] |

#![cfg_attr(docsrs, feature(doc_cfg))]

mod backend;
mod check;
#[cfg(feature = "classic")]
pub mod classic;
mod culler;
pub mod frame;
mod frustum;
pub mod gpu;
mod kernel;
mod occlusion;
mod query;
mod shape;
mod simd;
mod store;

pub use check::Error;
pub use culler::screen::{Footprint, Screen};
pub use culler::{Culler, Precision};
pub use frame::buffer::OcclusionBuffer;
pub use frame::lod::Lod;
pub use frustum::{Containment, DepthOrder, DepthRange, Frustum, Verdict};
pub use glam;
pub use kernel::source::Transform;
pub use occlusion::{Faces, Occluder};
pub use query::visibility::{Classification, Visibility, VisibilityPart};
pub use shape::{Aabb, Sphere};
pub use simd::Backend;
pub use store::borrowed::{AabbColumns, Transformed};
pub use store::bvh::Bvh;
pub use store::fetched::{FromFn, from_fn};
pub use store::layout::Bounds;
pub use store::objects::Objects;
pub use store::shapes::{Aabbs, Spheres};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

#[cfg(doc)]
#[doc = include_str!("../docs/guide.md")]
pub mod guide {}
