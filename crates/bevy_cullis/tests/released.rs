//! A program written against all that the plugin offered at commits 94a2357 and 10ee886. It only ever grows.

use bevy_app::{App, Plugin};
use bevy_cullis::CullisPlugin;

#[test]
fn the_plugin_is_a_unit_struct_for_bevy_0_19() {
    fn check<T: Plugin + Copy + Default + std::fmt::Debug>(plugin: T) -> T {
        plugin
    }
    let plugin @ CullisPlugin = check(CullisPlugin);
    assert!(
        App::new()
            .add_plugins(plugin)
            .is_plugin_added::<CullisPlugin>()
    );
}

#[test]
fn exact_culling_is_a_unit_resource() {
    use bevy_cullis::ExactCulling;
    fn check<T: bevy_ecs::resource::Resource + Copy + Default + std::fmt::Debug>(it: T) -> T {
        it
    }
    let mut app = App::new();
    let resource @ ExactCulling = check(ExactCulling);
    app.insert_resource(resource);
    assert!(app.world().contains_resource::<ExactCulling>());
}

#[cfg(feature = "pbr")]
#[test]
fn occlusion_is_two_components() {
    use bevy_cullis::{CullHidden, OcclusionRole};
    fn check<T: bevy_ecs::component::Component + Clone + std::fmt::Debug>(it: T) -> T {
        it
    }
    let mut world = bevy_ecs::world::World::new();
    let hidden = check(CullHidden::default().with_draw_cost(2.0_f32));
    let camera = world.spawn(hidden).id();
    world.spawn(hidden);
    let mesh = bevy_asset::Handle::<bevy_mesh::Mesh>::default();
    let roles = [
        OcclusionRole::Ignored,
        OcclusionRole::HidesNothing,
        OcclusionRole::HidesBy(mesh),
    ];
    assert_eq!(world.spawn_batch(roles.map(check)).count(), 3);
    assert!(world.get::<CullHidden>(camera).is_some());
}
