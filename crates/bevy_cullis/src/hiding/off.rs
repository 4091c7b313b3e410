//! [`Hiding`] without the feature `pbr`: it leaves every list as the frusta made it.

use std::marker::PhantomData;

use bevy_camera::visibility::VisibilityClass;
use bevy_ecs::system::SystemParam;

use crate::tables::{Closer, Table};
use crate::view::View;

pub type Columns = ();

#[derive(SystemParam)]
pub struct Hiding<'w, 's>(PhantomData<(&'w (), &'s ())>);

impl Hiding<'_, '_> {
    pub fn begin(&mut self, _: &View) -> bool {
        true
    }

    pub fn closer(&self, _: &Columns, _: Option<&VisibilityClass>) -> Option<Closer> {
        None
    }

    pub fn parts(&self) -> &[Option<cullis::Frustum>] {
        &[]
    }

    pub fn take(&mut self, _: &Table, _: &Columns, _: usize, _: &mut Vec<u32>, _: usize) {}

    pub fn note_kept(&mut self, _: &Columns, _: Option<&VisibilityClass>) {}

    pub fn end(&mut self, _: &View) {}

    #[cfg(feature = "lights")]
    pub fn finish(
        &mut self,
        _: impl FnMut(crate::view::Viewer, usize, &[bevy_ecs::entity::Entity]),
    ) {
    }
}
