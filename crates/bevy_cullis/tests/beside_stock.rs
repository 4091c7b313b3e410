//! The same seeded frames in stock Bevy and with the plugin. By default the plugin drops nothing
//! that Bevy keeps. With the exact test, the oracle must side with it wherever the lists differ.

mod support;

use std::any::TypeId;
use std::collections::{BTreeMap, BTreeSet};

use bevy_app::App;
use bevy_camera::primitives::{Aabb, CascadesFrusta, CubemapFrusta, Frustum, Sphere};
use bevy_camera::visibility::*;
use bevy_camera::{Camera, Camera2d, Camera3d, OrthographicProjection, Projection};
use bevy_ecs::entity_disabling::Disabled;
use bevy_ecs::prelude::*;
use bevy_light::{DirectionalLight, NotShadowCaster, PointLight, SpotLight};
use bevy_math::{Quat, Vec3};
use bevy_mesh::{Mesh2d, Mesh3d};
use bevy_transform::prelude::*;
use cullis::glam::{Mat4, Vec4};
use cullis_oracle::{Expect, Volume};
use fastrand::Rng;

/// The number that an entity has in both apps.
#[derive(Component, Clone, Copy)]
struct Id(usize);

struct Game {
    app: App,
    entities: Vec<Entity>,
    rng: Rng,
    /// The first entities are the cameras and the lights.
    viewers: usize,
}

impl Game {
    fn new(cullis: bool, seed: u64) -> Self {
        let mut app = support::app(cullis, true);
        app.add_plugins(TransformPlugin);
        let mut game = Self {
            app,
            entities: Vec::new(),
            rng: Rng::with_seed(seed),
            viewers: 0,
        };
        let flat = OrthographicProjection {
            area: bevy_math::Rect::new(-20.0, -15.0, 20.0, 15.0),
            ..OrthographicProjection::default_2d()
        };
        game.spawn(Camera3d::default());
        game.spawn((Camera3d::default(), RenderLayers::from_layers(&[1, 70])));
        game.spawn((Camera2d, Projection::Orthographic(flat)));
        game.spawn((Camera3d::default(), NoCpuCulling));
        game.spawn(DirectionalLight {
            shadow_maps_enabled: true,
            ..Default::default()
        });
        game.spawn(PointLight {
            shadow_maps_enabled: true,
            range: 40.0,
            ..Default::default()
        });
        game.spawn((
            SpotLight {
                shadow_maps_enabled: true,
                range: 60.0,
                ..Default::default()
            },
            RenderLayers::from_layers(&[0, 1]),
        ));
        game.viewers = game.entities.len();
        (0..900).for_each(|_| game.spawn_mesh());
        game
    }

    fn vector(&mut self, size: f32) -> Vec3 {
        (Vec3::new(self.rng.f32(), self.rng.f32(), self.rng.f32()) - 0.5) * 2.0 * size
    }

    fn transform(&mut self) -> Transform {
        Transform::from_translation(self.vector(40.0))
            .with_rotation(Quat::from_scaled_axis(self.vector(3.0)))
    }

    fn aabb(&mut self) -> Aabb {
        Aabb {
            center: self.vector(2.0).into(),
            half_extents: self.vector(5.0).abs().into(),
        }
    }

    fn spawn(&mut self, bundle: impl Bundle) {
        let common = (Id(self.entities.len()), self.transform());
        self.entities
            .push(self.app.world_mut().spawn(bundle).insert(common).id());
    }

    fn spawn_mesh(&mut self) {
        let aabb = self.aabb();
        match self.rng.u8(..10) {
            0 => self.spawn((Mesh2d::default(), aabb)),
            1 => self.spawn((Visibility::default(), aabb)),
            _ => self.spawn((Mesh3d::default(), aabb)),
        }
    }

    fn edit(&mut self) {
        let index = self.rng.usize(self.viewers..self.entities.len());
        let parent = self.entities[self.rng.usize(self.viewers - 1..index)];
        let (moved, aabb, kind) = (
            self.transform().with_scale(self.vector(2.0)),
            self.aabb(),
            self.rng.u8(..24),
        );
        let sphere = Sphere {
            center: self.vector(40.0).into(),
            radius: 5.0,
        };
        let world = self.app.world_mut();
        let has_parent = world
            .get_entity(parent)
            .is_ok_and(|it| it.contains::<Mesh3d>());
        let Ok(mut entity) = world.get_entity_mut(self.entities[index]) else {
            return;
        };
        match kind {
            0 | 1 => entity.despawn(),
            2..5 => self.spawn_mesh(),
            5 => _ = entity.insert(Visibility::Hidden),
            6 => _ = entity.insert(Visibility::Inherited),
            7 => _ = entity.insert(RenderLayers::from_layers(&[[0, 1, 2, 70][index % 4]])),
            8 => _ = entity.insert(VisibilityRange::abrupt(10.0, 45.0)),
            9 => _ = entity.insert(NoFrustumCulling),
            10 => _ = entity.insert(NoCpuCulling),
            11 => _ = entity.insert(NotShadowCaster),
            12 => _ = entity.insert(Disabled),
            13 => _ = entity.remove::<Aabb>(),
            14 => _ = entity.remove::<Aabb>().insert(sphere),
            15 => _ = entity.insert((Mesh2d::default(), sphere)),
            16 if has_parent => _ = entity.insert(ChildOf(parent)),
            17..20 => {
                _ = entity.remove::<(
                    NoFrustumCulling,
                    NoCpuCulling,
                    Disabled,
                    RenderLayers,
                    VisibilityRange,
                )>()
            }
            20 => _ = entity.insert(aabb),
            _ => _ = entity.insert(moved),
        }
    }

    fn play(&mut self, frame: usize) {
        (0..[40, 0, 3, 25][frame % 4]).for_each(|_| self.edit());
        let everything_moves = matches!(frame % 12, 6 | 7);
        let movers = if everything_moves {
            self.entities.len()
        } else {
            self.viewers
        };
        for index in 0..movers {
            let (transform, on) = (self.transform(), self.rng.u8(..6) > 0);
            if let Ok(mut entity) = self.app.world_mut().get_entity_mut(self.entities[index]) {
                entity.insert(transform);
                entity
                    .get_mut::<Camera>()
                    .into_iter()
                    .for_each(|mut camera| camera.is_active = on);
                entity
                    .get_mut::<DirectionalLight>()
                    .into_iter()
                    .for_each(|mut sun| sun.shadow_maps_enabled = on);
            }
        }
        self.app.update();
    }

    /// Each list of each viewer, and the planes that it was culled with.
    fn lists(&self) -> BTreeMap<String, (BTreeSet<usize>, Vec<Vec4>)> {
        let (world, mut lists) = (self.app.world(), BTreeMap::new());
        let id = |entity: &Entity| world.get::<Id>(*entity).map(|id| id.0);
        let mut add = |name: String, list: &[Entity], frustum: &Frustum, left_out: usize| {
            assert!(list.is_sorted(), "{name}");
            let planes = frustum
                .half_spaces
                .iter()
                .enumerate()
                .filter(|(i, _)| *i != left_out);
            let planes = planes
                .map(|(_, half)| half.normal_d().to_array().into())
                .collect();
            lists.insert(name, (list.iter().filter_map(id).collect(), planes));
        };
        let seen = |light: &EntityRef| light.get::<ViewVisibility>().unwrap().get();
        for (i, viewer) in self.entities[..self.viewers]
            .iter()
            .map(|&entity| world.entity(entity))
            .enumerate()
        {
            if viewer
                .get::<Camera>()
                .is_some_and(|camera| camera.is_active)
            {
                for (class, name) in [
                    (TypeId::of::<Mesh3d>(), "3D"),
                    (TypeId::of::<Mesh2d>(), "2D"),
                ] {
                    add(
                        format!("camera {i} {name}"),
                        viewer.get::<VisibleEntities>().unwrap().get(class),
                        viewer.get().unwrap(),
                        5,
                    );
                }
            } else if let Some(cascades) = viewer.get::<CascadesVisibleEntities>() {
                for (camera, lists) in &cascades.entities {
                    for (k, frustum) in viewer.get::<CascadesFrusta>().unwrap().frusta[camera]
                        .iter()
                        .enumerate()
                    {
                        add(
                            format!("sun {:?} {k}", id(camera)),
                            &lists[k].entities,
                            frustum,
                            4,
                        );
                    }
                }
            } else if let Some(faces) = viewer
                .get::<CubemapVisibleEntities>()
                .filter(|_| seen(&viewer))
            {
                for (k, frustum) in viewer.get::<CubemapFrusta>().unwrap().iter().enumerate() {
                    add(format!("point {k}"), &faces.get(k).entities, frustum, 6);
                }
            } else if let Some(list) = viewer
                .get::<VisibleMeshEntities>()
                .filter(|_| seen(&viewer))
            {
                add("spot".into(), &list.entities, viewer.get().unwrap(), 6);
            }
        }
        lists
    }

    fn ruling(&self, id: usize, planes: &[Vec4]) -> Expect {
        let (entity, volume) = (
            self.app.world().entity(self.entities[id]),
            Volume::from_planes(planes),
        );
        let Some(aabb) = entity.get::<Aabb>() else {
            let sphere = entity.get::<Sphere>().expect("only bounds are culled");
            let sphere = cullis::Sphere::new(sphere.center.to_array().into(), sphere.radius);
            return volume.judge_sphere(&sphere, &Mat4::IDENTITY).exact;
        };
        let transform = Mat4::from_cols_array(
            &entity
                .get::<GlobalTransform>()
                .unwrap()
                .to_matrix()
                .to_cols_array(),
        );
        let aabb = cullis::Aabb::new(aabb.min().to_array().into(), aabb.max().to_array().into());
        volume.judge_box(&aabb, &transform).exact
    }

    fn view_visibility(&self, id: usize) -> Option<(ViewVisibility, bool)> {
        let entity = self.app.world().get_entity(self.entities[id]).ok()?;
        let changed = entity.get_change_ticks::<ViewVisibility>()?.changed;
        Some((
            *entity.get()?,
            changed.is_newer_than(
                self.app.world().resource::<FrameStart>().0,
                self.app.world().read_change_tick(),
            ),
        ))
    }
}

#[derive(Resource)]
struct FrameStart(bevy_ecs::change_detection::Tick);

#[test]
fn by_default_all_that_bevy_keeps_stays() {
    let (mut games, mut counts) = ([false, true].map(|cullis| Game::new(cullis, 7)), [0; 2]);
    for frame in 0..40 {
        games.iter_mut().for_each(|game| game.play(frame));
        let [stock, ours] = games.each_ref().map(Game::lists);
        for (name, (list, _)) in &stock {
            assert!(list.is_subset(&ours[name].0), "frame {frame}, {name}");
            counts = [counts[0] + list.len(), counts[1] + ours[name].0.len()];
        }
    }
    assert!(
        counts[0] > 10_000 && counts[1] < counts[0] + counts[0] / 100,
        "{counts:?}"
    );
}

#[test]
fn the_lists_differ_only_where_the_oracle_sides_with_the_plugin() {
    let (mut listed, mut dropped) = (BTreeMap::<String, usize>::new(), 0);
    for seed in 0..3 {
        let mut games = [false, true].map(|cullis| Game::new(cullis, seed));
        games[1].app.insert_resource(bevy_cullis::ExactCulling);
        let mut differed_before = BTreeSet::new();
        for frame in 0..40 {
            for game in &mut games {
                let start = FrameStart(game.app.world_mut().increment_change_tick());
                game.app.insert_resource(start);
                game.play(frame);
            }
            let [stock, ours] = &games;
            let (expected, found, mut differing) = (stock.lists(), ours.lists(), BTreeSet::new());
            assert_eq!(
                Vec::from_iter(expected.keys()),
                Vec::from_iter(found.keys()),
                "frame {frame}"
            );
            for (name, (list, planes)) in &found {
                *listed.entry(name[..3].into()).or_default() += list.len();
                for &id in list.symmetric_difference(&expected[name].0) {
                    assert!(
                        ours.ruling(id, planes).allows(list.contains(&id)),
                        "seed {seed}, frame {frame}, {name}, entity {id}"
                    );
                    dropped += usize::from(!list.contains(&id));
                    differing.insert(id);
                }
            }
            for id in 0..ours.entities.len() {
                let entity = ours.app.world().get_entity(ours.entities[id]);
                // An entity of no class is in no list. The cameras' planes judge it instead.
                let unlisted = entity
                    .is_ok_and(|it| !it.contains::<VisibilityClass>() || it.contains::<Disabled>());
                if unlisted && stock.view_visibility(id) != ours.view_visibility(id) {
                    let kept = ours.view_visibility(id).unwrap().0.get();
                    let views = found.iter().filter(|(name, _)| name.starts_with("camera"));
                    assert!(
                        differed_before.contains(&id) || { views }
                            .any(|(_, (_, planes))| ours.ruling(id, planes).allows(kept)),
                        "entity {id}"
                    );
                    differing.insert(id);
                } else if !differing.contains(&id) && !differed_before.contains(&id) {
                    assert_eq!(
                        stock.view_visibility(id),
                        ours.view_visibility(id),
                        "frame {frame}, entity {id}"
                    );
                }
            }
            differed_before = differing;
        }
    }
    assert!(
        listed.len() == 4 && listed.values().all(|&count| count > 1000),
        "{listed:?}"
    );
    assert!(
        dropped > 100,
        "only {dropped} were dropped that stock Bevy keeps"
    );
}
