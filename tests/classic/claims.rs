//! Every method against the oracle, on turned boxes that crowd the frustum's edges.
//!
//! The methods make no allowance for rounding, so an answer is demanded only where the oracle
//! gives the same one for the box a little shrunk and a little grown.

use cullis::classic::{Batch, Method, Rejections, View};
use cullis::glam::camera::{lh, rh};
use cullis::glam::{Mat4, Vec3};
use cullis::{Aabb, DepthRange};
use cullis_oracle::generate::random;
use cullis_oracle::{Expect, Ruling, Volume};
use fastrand::Rng;

use crate::{is_corner_inside, is_sat};

const MARGIN: f32 = 0.01;
const COUNT: usize = 1_003;

struct Case {
    name: &'static str,
    view: View,
    volume: Volume,
    boxes: Vec<Aabb>,
    transforms: Vec<Mat4>,
}

/// Symmetric perspectives, then one that is off-axis, then an orthographic and an oblique one.
fn cases() -> Vec<Case> {
    use rh::proj::directx as proj;
    let plain = proj::perspective(1.1, 1.7, 2.0, 60.0);
    let mut oblique = plain;
    oblique.x_axis.z = 0.02;
    let lenses = [
        ("plain", plain),
        ("narrow", proj::perspective(0.1, 0.5, 5.0, 40.0)),
        (
            "flipped Y",
            Mat4::from_scale(Vec3::new(1.0, -1.0, 1.0)) * plain,
        ),
        (
            "left-handed",
            lh::proj::directx::perspective(1.4, 1.0, 2.0, 50.0),
        ),
        ("reverse-Z", proj::perspective(1.1, 1.7, 60.0, 2.0)),
        ("infinite", proj::perspective_infinite(1.1, 1.7, 2.0)),
        (
            "infinite reverse-Z",
            proj::perspective_infinite_reverse(1.1, 1.7, 2.0),
        ),
        (
            "off-axis",
            Mat4::from_translation(Vec3::new(0.4, -0.2, 0.0)) * plain,
        ),
        (
            "orthographic",
            proj::orthographic(-20.0, 10.0, -8.0, 8.0, 0.0, 50.0),
        ),
        ("oblique", oblique),
    ];
    let mut rng = Rng::with_seed(1);
    lenses
        .map(|(name, projection)| case(name, projection, &mut rng))
        .into()
}

fn case(name: &'static str, projection: Mat4, rng: &mut Rng) -> Case {
    let turn = |rng: &mut Rng| Mat4::from_mat3(random::rotation(rng).as_mat3());
    let vector = |rng: &mut Rng, size: f32| random::in_cube(rng).as_vec3() * size;
    let view = turn(rng) * Mat4::from_translation(vector(rng, 20.0));
    let to_world = (projection * view).inverse();
    let object = |_| {
        // Each clip coordinate is at one of its ends two times in three.
        let mut along = || [0.0, 1.0, rng.f32()][rng.usize(..3)];
        let mut ndc = Vec3::new(2.0 * along() - 1.0, 2.0 * along() - 1.0, along());
        if name.starts_with("infinite") {
            ndc.z = if name == "infinite" {
                0.97 * ndc.z
            } else {
                0.03 + 0.97 * ndc.z
            };
        }
        let size = random::decades(rng, -0.7, 1.0) as f32;
        let center = to_world.project_point3(ndc) + vector(rng, 1.5 * size);
        let aabb = Aabb::from_center_half_extents(vector(rng, 0.5), 0.1 + vector(rng, size).abs());
        let stretch = vector(rng, 1.0).map(|k| k.signum() * (0.7 + k.abs()));
        (
            aabb,
            Mat4::from_translation(center) * turn(rng) * Mat4::from_scale(stretch),
        )
    };
    let (boxes, transforms) = (0..COUNT).map(object).unzip();
    Case {
        name,
        view: View::new(view, projection).unwrap(),
        volume: Volume::from_view_projection(projection * view, DepthRange::ZeroToOne),
        boxes,
        transforms,
    }
}

impl Case {
    fn suits(&self, method: Method) -> bool {
        match self.name {
            "off-axis" => !is_sat(method),
            "orthographic" | "oblique" => !is_sat(method) && method != Method::Giesen3,
            _ => true,
        }
    }

    /// One bit of the oracle's ruling on the box that `method` tests, unless it is a close call.
    fn clearly(&self, method: Method, index: usize, bit: fn(Ruling) -> Expect) -> Option<bool> {
        let (mut aabb, mut transform) = (self.boxes[index], self.transforms[index]);
        if method.takes_world_boxes() || method == Method::Stratus {
            (aabb, transform) = (aabb.transformed(&transform), Mat4::IDENTITY);
        }
        let grown = |by: f32| Aabb::new(aabb.min - by, aabb.max + by);
        let [small, large] =
            [-MARGIN, MARGIN].map(|by| bit(self.volume.judge_box(&grown(by), &transform)));
        (small == large && small != Expect::Either).then_some(small == Expect::Keep)
    }

    fn clearly_has_corner_inside(&self, index: usize) -> Option<bool> {
        let inside = |corner| {
            let speck = Aabb::from_center_half_extents(corner, Vec3::splat(MARGIN));
            self.volume.judge_box(&speck, &self.transforms[index])
        };
        let rulings = self.boxes[index].corners().map(inside);
        let some = rulings.iter().any(|ruling| ruling.inside == Expect::Keep);
        (some || rulings.iter().all(|ruling| ruling.exact == Expect::Drop)).then_some(some)
    }
}

/// Compares the bits that `read` takes from each of `methods` with those `expected`.
fn check(
    methods: impl Iterator<Item = Method>,
    read: fn(&Batch) -> cullis::Visibility,
    expected: impl Fn(&Case, Method, usize) -> Option<bool>,
) {
    let cases = cases();
    for method in methods {
        let mut judged = [0, 0];
        for case in &cases {
            let mut batch = Batch::new(method, &case.boxes, &case.transforms).unwrap();
            assert_eq!(
                batch.cull(&case.view).is_ok(),
                case.suits(method),
                "{method}, {}",
                case.name
            );
            let bits = read(&batch);
            for index in (0..COUNT).filter(|_| case.suits(method)) {
                if let Some(expected) = expected(case, method, index) {
                    assert_eq!(
                        bits.contains(index),
                        expected,
                        "{method}, {}, box {index}",
                        case.name
                    );
                    judged[usize::from(expected)] += 1;
                }
            }
        }
        assert!(
            judged.iter().all(|&count| count > 100),
            "{method} was barely tested: {judged:?}"
        );
    }
}

#[test]
fn plane_tests_drop_just_the_boxes_beyond_one_plane() {
    let methods = Method::available().filter(|&m| !is_sat(m) && !is_corner_inside(m));
    check(methods, Batch::visible, |case, method, i| {
        case.clearly(method, i, |r| r.planes)
    });
}

#[test]
fn three_way_tests_find_the_boxes_inside() {
    let tells = |&method: &Method| Batch::new(method, &[], &[]).unwrap().inside().is_some();
    let methods: Vec<_> = Method::available().filter(tells).collect();
    let named = |m: &Method| {
        ["Giesen 4", "GameDev"]
            .iter()
            .any(|n| m.to_string().starts_with(n))
    };
    assert_eq!(
        methods,
        Method::available().filter(named).collect::<Vec<_>>()
    );
    let inside = |batch: &Batch| batch.inside().unwrap();
    check(methods.into_iter(), inside, |case, method, i| {
        case.clearly(method, i, |r| r.inside)
    });
}

#[test]
fn corner_inside_keeps_just_the_boxes_with_a_corner_inside() {
    let methods = Method::available().filter(|&method| is_corner_inside(method));
    check(methods, Batch::visible, |case, _, i| {
        case.clearly_has_corner_inside(i)
    });
}

#[test]
fn sat_is_exact_up_to_a_finite_far_plane() {
    let methods = Method::available().filter(|&method| is_sat(method));
    check(methods, Batch::visible, |case, method, i| {
        let exact = case.clearly(method, i, |r| r.exact);
        // Without one, it lies between the exact test and the plane test.
        let endless = case.name.starts_with("infinite");
        exact.filter(|_| !endless || exact == case.clearly(method, i, |r| r.planes))
    });
}

#[test]
fn every_group_of_axes_rejects_and_the_counts_add_up() {
    let mut totals = [0; 5];
    for case in cases().iter().filter(|case| case.suits(Method::Sat)) {
        let dropped = |method| {
            let mut batch = Batch::new(method, &case.boxes, &case.transforms).unwrap();
            batch.cull(&case.view).unwrap();
            COUNT - batch.visible().count()
        };
        let r = Rejections::count(&case.view, &case.boxes, &case.transforms).unwrap();
        let counts = [
            r.frustum_normals,
            r.box_axes,
            r.cross_right,
            r.cross_up,
            r.cross_long_edges,
        ];
        assert_eq!(
            counts.iter().sum::<usize>(),
            dropped(Method::Sat),
            "{}",
            case.name
        );
        // A normal's axis rejects on both sides, so it does at least the work of its plane.
        assert!(
            r.frustum_normals >= dropped(Method::Kapoulkine),
            "{}",
            case.name
        );
        totals = std::array::from_fn(|k| totals[k] + counts[k]);
    }
    assert!(totals.iter().all(|&total| total > 0), "{totals:?}");
}

#[test]
fn every_method_sees_the_published_count_on_the_grid() {
    let scene = cullis_scenes::grid();
    let view = View::new(scene.camera.view, scene.camera.projection).unwrap();
    for method in Method::available() {
        let mut batch = Batch::new(method, &scene.boxes, &scene.transforms).unwrap();
        batch.cull(&view).unwrap();
        assert_eq!(batch.visible().count(), 1_752, "{method}");
    }
}

#[test]
fn a_tail_gets_the_answers_of_a_full_vector() {
    let case = &cases()[0];
    for method in Method::available() {
        let visible = |len: usize| {
            let mut batch =
                Batch::new(method, &case.boxes[..len], &case.transforms[..len]).unwrap();
            batch.cull(&case.view).unwrap();
            batch.visible()
        };
        let all = visible(COUNT);
        for len in 0..=33 {
            assert_eq!(
                visible(len),
                (0..len).map(|i| all.contains(i)).collect(),
                "{method}, {len} boxes"
            );
        }
    }
}
