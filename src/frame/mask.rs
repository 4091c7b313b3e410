//! The mask of a shadow map's receivers, within a bounded price.
//!
//! Each piece of `receivers.rs` is a *mark*: a rectangle on the map, which is opened within the piece's outline.
//!
//! 1. A large mark goes to a small buffer that has a pixel for each cell of the map, at a 32nd of the work.
//! 2. That buffer is enlarged, which also clears the map's own.
//! 3. A small mark, which would lose much by that, goes to the map's own buffer, exact to the texel.
//!
//! The marks past the budget are opened as one rectangle. Opening more only ever keeps more.

use crate::culler::Culler;
use crate::kernel::raster::data::{
    CELL_HEIGHT, CELL_WIDTH, DepthPlane, Depths, Edge, Grid, Outline, Rectangle,
};

/// A mark with more cells than this is large. Tuned.
const LARGE: f32 = 128.0;
/// The work of a mark, and of each cell that it opens, in the units of `occlusion/budget.rs`. Tuned.
const FOR_A_MARK: f32 = 300.0;
const FOR_A_CELL: f32 = 1.0;
/// The work that any map may spend on its marks, and that each candidate adds. Tuned.
const FREE: f32 = 150e3;
const FOR_A_CANDIDATE: f32 = 500.0;
/// The pixels in a cell.
const SCALE: [f32; 2] = [CELL_WIDTH as f32, CELL_HEIGHT as f32];

/// The memory that marking takes.
#[derive(Clone, Default)]
pub(super) struct Mask {
    /// The rectangles of the receivers on the map. Each has its piece's index.
    pub(super) marks: Vec<Rectangle>,
    small_scale: Depths,
}

impl Mask {
    /// Makes `depths` the buffer of `grid`, open around the marks. `outline` gives a piece's back faces.
    pub(super) fn paint(
        &mut self,
        culler: &Culler,
        candidates: usize,
        outline: impl Fn(&Rectangle) -> Outline,
        grid: Grid,
        depths: &mut Depths,
    ) {
        let (marks, rest) = self.marks.split_at(self.affordable(candidates));
        let rest = rest.iter().copied().reduce(|a, b| a.union(&b));
        let is_large = |mark: &&Rectangle| mark.cells() > LARGE;
        let large = marks
            .iter()
            .filter(is_large)
            .map(|mark| (*mark, outline(mark)));

        let whole = Rectangle::whole(&grid);
        let size = [whole.columns[1], whole.bands[1]].map(|last| u32::from(last) + 1);
        let small_grid = Grid::new(size, 1).expect("a standard pattern");
        self.small_scale.reset(small_grid, f32::INFINITY);
        for (mut mark, outline) in large.chain(rest.map(|all| (all, Outline::EVERYWHERE))) {
            mark.columns = mark.columns.map(|column| column / CELL_WIDTH as u16);
            mark.bands = mark.bands.map(|band| band / CELL_HEIGHT as u16);
            (culler.raster).uncover(&mark, &for_cells(&outline), &mut self.small_scale);
        }
        depths.reset_from(grid, &self.small_scale);
        for mark in marks.iter().filter(|mark| !is_large(mark)) {
            culler.raster.uncover(mark, &outline(mark), depths);
        }
    }

    /// How many marks so many `candidates` pay for.
    fn affordable(&self, candidates: usize) -> usize {
        let mut left = FREE + FOR_A_CANDIDATE * candidates as f32;
        let paid = self.marks.iter().take_while(|mark| {
            let cells = mark.cells();
            left -= FOR_A_MARK + FOR_A_CELL * cells.min(LARGE + cells / (SCALE[0] * SCALE[1]));
            left > 0.0
        });
        paid.count()
    }
}

/// The outline of back faces for a screen that has a pixel for each cell. That pixel is within it if any of the
/// cell's is, and no nearer.
fn for_cells(outline: &Outline) -> Outline {
    let [width, height] = SCALE;
    let edge = |Edge { slope, offset }: Edge, shift: f32| Edge {
        slope: slope * (height / width),
        offset: (offset + shift) / width,
    };
    // A left edge counts at the cell's last column, and either edge in the row where it lies farthest out.
    let left = |it: Edge| edge(it, (it.slope * (height - 1.0)).min(0.0) - (width - 1.0));
    let right = |it: Edge| edge(it, (it.slope * (height - 1.0)).max(0.0));
    // A face counts at the farthest of the 8 × 4 cells that become one.
    let face = |it: DepthPlane| {
        let (across, down) = (it.across * width, it.down * height);
        let lowest = (across * (width - 1.0)).min(0.0) + (down * (height - 1.0)).min(0.0);
        DepthPlane {
            across,
            down,
            offset: it.offset + lowest,
        }
    };
    Outline {
        left: outline.left.map(left),
        right: outline.right.map(right),
        faces: outline.faces.map(face),
    }
}
