//! [`Hiding`] without the feature `pbr`: it leaves every list as the frusta made it.

use std::marker::PhantomData;

use bevy_camera::visibility::VisibilityClass;
use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemParam;

use crate::tables::Table;
use crate::view::View;

pub type Columns = ();

#[derive(SystemParam)]
pub struct Hiding<'w, 's>(PhantomData<(&'w (), &'s ())>);

impl Hiding<'_, '_> {
    pub fn begin(&mut self, _: &View) -> bool {
        true
    }

    pub fn may_hide(&self, _: &Columns, _: Option<&VisibilityClass>) -> bool {
        false
    }

    pub fn take(&mut self, _: &Table, _: &Columns, _: &mut Vec<u32>) {}

    pub fn note_kept(&mut self, _: &Columns, _: Option<&VisibilityClass>) {}

    pub fn finish(&mut self, _: &View, _: impl FnMut(usize, Entity)) {}
}
