//! A program written against all that the plugin offered at commit 94a2357. It only ever grows.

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
