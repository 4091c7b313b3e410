#![doc = include_str!("../README.md")]
#![cfg_attr(docsrs, feature(doc_cfg))]

mod cameras;
mod candidates;
#[cfg_attr(not(feature = "pbr"), path = "hiding/off.rs")]
mod hiding;
#[cfg(feature = "lights")]
mod lights;
mod marks;
mod mirror;
mod tables;
mod threads;
mod view;

use std::any::TypeId;

use bevy_app::{App, Plugin, PostUpdate, PreStartup};
use bevy_camera::visibility::check_visibility_cpu_culling;
use bevy_ecs::prelude::*;
use bevy_ecs::schedule::{NodeId, SystemWithAccess};
use bevy_ecs::system::ScheduleSystem;

#[cfg(feature = "pbr")]
pub use hiding::{CullHidden, OcclusionRole};

/// Takes the place of Bevy's CPU culling, for cameras and for shadows.
#[derive(Clone, Copy, Debug, Default)]
pub struct CullisPlugin;

/// Insert this resource to drop every entity whose `Aabb` misses the view.
///
/// Without it, all that Bevy's plane test keeps stays. That test keeps some large boxes beside the
/// view, and so forgives some bounds that are too small, such as those of ground that a vertex shader
/// raises. Use the exact test only if every `Aabb` holds all that its entity draws.
#[derive(Resource, Clone, Copy, Debug, Default)]
pub struct ExactCulling;

impl Plugin for CullisPlugin {
    fn build(&self, app: &mut App) {
        // By then every plugin has added its systems, whatever their order.
        app.init_resource::<tables::Parts>()
            .add_systems(PreStartup, take_over);
        #[cfg(feature = "pbr")]
        hiding::build(app);
    }

    #[cfg(feature = "pbr")]
    fn finish(&self, app: &mut App) {
        hiding::connect_to_renderer(app);
    }
}

fn take_over(world: &mut World) {
    let mut tables = world.query::<candidates::Columns>();
    if tables.contiguous_iter_mut(world).is_err() {
        return log::warn!(
            "Bevy's culling stays in place: a disabling component uses sparse storage"
        );
    }
    replace(world, check_visibility_cpu_culling, cameras::cull);
    #[cfg(feature = "lights")]
    if world.contains_resource::<bevy_light::DirectionalLightShadowMap>() {
        use bevy_light::{check_dir_light_mesh_visibility, check_point_light_mesh_visibility};
        replace(
            world,
            check_dir_light_mesh_visibility,
            lights::cull_directional,
        );
        replace(world, check_point_light_mesh_visibility, lights::cull_local);
    }
}

/// Puts `ours` into the node that `stock` has in `PostUpdate`. The node keeps its sets, its run
/// conditions and every order that names `stock`, and the schedule initialises it when it first runs.
fn replace<A, B, Stock: IntoSystem<(), (), A>>(
    world: &mut World,
    _: Stock,
    ours: impl IntoSystem<(), (), B>,
) {
    let ours: ScheduleSystem = Box::new(IntoSystem::into_system(ours));
    let outcome = world.try_schedule_scope(PostUpdate, |_, schedule| {
        let graph = schedule.graph_mut();
        let is_stock =
            |system: &ScheduleSystem| system.system_type() == TypeId::of::<Stock::System>();
        let (key, ..) = graph
            .systems
            .iter()
            .find(|(_, system, _)| is_stock(system))?;
        *graph.systems.get_mut(key)? = SystemWithAccess::new(ours);
        // Ours share their stores, and mark at once what Bevy's marks by a command. Neither can
        // change an answer, so no order that was sound before may now be reported.
        graph.ambiguous_with_all.insert(NodeId::System(key));
        Some(())
    });
    if outcome.ok().flatten().is_none() {
        log::warn!(
            "cullis did not replace `{}`, so any culling stays Bevy's: that system is not in `PostUpdate`, or that schedule has already run",
            std::any::type_name::<Stock>()
        );
    }
}
