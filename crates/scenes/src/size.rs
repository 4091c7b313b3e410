//! Whether a scene can be had, asked before any of it is made.

use anyhow::{Result, ensure};

/// The most that a file or a tiling may ask for.
const MOST: Size = Size {
    objects: 50_000_000,
    positions: 200_000_000,
    triangles: 50_000_000,
};
/// The most bytes that the programs take for each, rounded up from their peak memory. An object is in
/// the scene, in two stores, in a hierarchy and in the lists of a frame. A triangle is indices, an
/// occluder, and the scratch memory that prepares it.
const BYTES: Size = Size {
    objects: 512,
    positions: 32,
    triangles: 256,
};

#[derive(Clone, Copy, Default)]
pub(crate) struct Size {
    pub(crate) objects: usize,
    pub(crate) positions: usize,
    pub(crate) triangles: usize,
}

impl Size {
    pub(crate) fn plus(self, other: Self) -> Self {
        Self {
            objects: self.objects.saturating_add(other.objects),
            positions: self.positions.saturating_add(other.positions),
            triangles: self.triangles.saturating_add(other.triangles),
        }
    }

    pub(crate) fn check_limits(&self) -> Result<()> {
        for (count, most, things) in [
            (self.objects, MOST.objects, "objects"),
            (self.positions, MOST.positions, "positions"),
            (self.triangles, MOST.triangles, "triangles"),
        ] {
            ensure!(count <= most, "it takes the scene past {most} {things}");
        }
        Ok(())
    }

    /// Asks the system for all the memory at once, and gives it back untouched. A later allocation
    /// that failed would abort the program.
    pub(crate) fn check_memory(&self) -> Result<()> {
        self.check_limits()?;
        let Self {
            objects,
            positions,
            triangles,
        } = *self;
        let bytes = [
            (objects, BYTES.objects),
            (positions, BYTES.positions),
            (triangles, BYTES.triangles),
        ];
        let bytes: u64 = bytes
            .iter()
            .map(|&(count, each)| count as u64 * each as u64)
            .sum();
        let mut room = Vec::<u8>::new();
        let fits = usize::try_from(bytes).is_ok_and(|bytes| room.try_reserve_exact(bytes).is_ok());
        std::hint::black_box(room);
        ensure!(
            fits,
            "its {objects} objects and {triangles} triangles do not fit in memory: they may take {} MB",
            bytes / 1_000_000
        );
        Ok(())
    }
}
