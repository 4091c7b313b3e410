//! The pool of leaves, and the edits that keep each leaf's box around its spheres.

use glam::{Vec3A, Vec4};

use super::lengthen;
use super::nodes::HOME;
use crate::kernel::fit::Spheres;
use crate::kernel::proxies::{BLOCK, Block, Lattice, RADIUS_BIAS, RANGE, quantise};
use crate::kernel::stages::Stages;
use crate::simd::{ROUNDER, SetBits, prefetch};

/// A box only grows with an edit, so it is made tight again after this many. Tuned.
const MOST_EDITS: u8 = 64;
/// An object has *jumped* if it moved by more than this share of its leaf's largest half-extent. Tuned.
const JUMP: f32 = 0.125;
/// Small moves may stretch a box to this many times the width that it should have. Tuned.
const STRETCH: f32 = 1.25;
/// A *misfit* reaches this many times as far from the middle of its leaf as the median object does. Tuned.
const MISFIT: i32 = 10;

/// The corners of a world-space box.
pub(crate) type Corners = [Vec3A; 2];

/// A leaf has the same number in each array.
#[derive(Clone, Default)]
pub(crate) struct Leaves {
    pub(crate) proxies: Vec<Block>,
    pub(crate) lattices: Vec<Lattice>,
    pub(crate) records: Vec<Leaf>,
    /// The object in each lane of a sorted leaf. It ends with the last of those.
    pub(crate) objects: Vec<[u32; BLOCK]>,
    free: Vec<u32>,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Leaf {
    /// A bit for each lane that holds no object.
    pub(crate) vacant: u64,
    /// A bit for each object whose proxy means nothing.
    pub(crate) outliers: u64,
    /// Where it hangs.
    pub(super) node: u32,
    pub(super) slot: u8,
    pub(super) tier: u8,
    /// Its largest half-extent in units, and its number of outliers, when its lattice was chosen.
    fitted_half: u16,
    fitted_outliers: u8,
    /// The sum of the half-extents that its box should have. Edits in place are held to this, or they could
    /// stretch it a little at a time for ever.
    width: u16,
    /// The objects that have moved out since then.
    pub(super) departures: u8,
    /// The edits since its box was tight.
    pub(super) edits: u8,
}

impl Leaf {
    #[inline]
    pub(super) fn members(&self) -> u32 {
        self.vacant.count_zeros()
    }

    /// Whether its box is due to be made tight.
    #[inline]
    pub(super) fn is_worn(&self) -> bool {
        self.edits >= MOST_EDITS
    }

    /// An object that its lattice left out may move about without a new one, which would leave it out again.
    pub(super) fn has_new_outliers(&self) -> bool {
        self.outliers.count_ones() > self.fitted_outliers.into()
    }
}

/// How much a leaf's box may grow for a sphere.
#[derive(Clone, Copy)]
pub(super) enum Room {
    /// For an object that stays where it is: not at all if it has jumped, and else to [`STRETCH`].
    InPlace,
    /// For one that has no better leaf: to so many times its width, which it should then have.
    UpTo(f32),
}

/// What writing a proxy did.
pub(super) struct Placed {
    pub(super) jumped: bool,
    /// Whether the leaf's box grew.
    pub(super) grew: bool,
}

/// Why a sphere got no proxy.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Refusal {
    /// The leaf's box would have to grow too much.
    Far,
    /// It is beyond the lattice's range, or non-finite.
    OutOfRange,
}

impl Leaves {
    /// A leaf with no lattice yet.
    pub(super) fn allocate(&mut self, tier: u8, vacant: u64) -> usize {
        let leaf = (self.free.pop()).map_or(self.records.len(), |leaf| leaf as usize);
        assert!(leaf < 1 << 26, "a store has room for 2³² lanes");
        lengthen(&mut self.proxies, leaf + 1, Block([[0; BLOCK]; 4]));
        lengthen(&mut self.lattices, leaf + 1, Lattice::default());
        lengthen(&mut self.records, leaf + 1, Leaf::default());
        if tier != HOME {
            lengthen(&mut self.objects, leaf + 1, [0; BLOCK]);
        }
        self.records[leaf] = Leaf {
            vacant,
            tier,
            ..Leaf::default()
        };
        leaf
    }

    pub(super) fn free(&mut self, leaf: usize) {
        self.free.push(leaf as u32);
    }

    /// The other arrays keep their lengths, as a new leaf overwrites what it finds.
    pub(super) fn clear(&mut self) {
        self.records.clear();
        self.free.clear();
    }

    /// The world-space box around a leaf's spheres.
    #[inline]
    pub(crate) fn corners(&self, leaf: usize) -> Corners {
        let lattice = &self.lattices[leaf];
        let unit = lattice.origin[3].recip();
        let [origin, middle, half] = [lattice.origin, lattice.middle, lattice.half].map(xyz);
        [middle - half, middle + half].map(|corner| origin + corner * unit)
    }

    /// Gives a leaf a new lattice, for its objects' `spheres`.
    pub(super) fn fit(&mut self, stages: &dyn Stages, leaf: usize, spheres: &mut Spheres) {
        let record = &mut self.records[leaf];
        let lattice = &mut self.lattices[leaf];
        SetBits(record.vacant).for_each(|lane| spheres[3][lane % BLOCK] = f32::NAN);
        record.outliers = stages.fit(spheres, &mut self.proxies[leaf], lattice) & !record.vacant;
        record.fitted_half = xyz(lattice.half).max_element() as u16;
        record.fitted_outliers = record.outliers.count_ones() as u8;
        record.departures = 0;
        record.edits = 0;
        record.width = xyz(lattice.half).element_sum() as u16;
    }

    /// Asks for the memory that [`place`](Self::place) needs.
    #[cfg_attr(optimised, inline(always))]
    pub(super) fn prefetch(&self, leaf: usize, lane: usize) {
        prefetch(&self.lattices, leaf);
        for column in &self.proxies[leaf].0 {
            prefetch(column, lane);
        }
    }

    /// Writes one proxy, if there is `room`.
    #[cfg_attr(optimised, inline(always))]
    pub(super) fn place(
        &mut self,
        leaf: usize,
        lane: usize,
        sphere: Vec4,
        room: Room,
    ) -> Result<Placed, Refusal> {
        let lattice = &mut self.lattices[leaf];
        let shorts = in_units(lattice, sphere);
        let (centre, radius) = (Vec3A::from_vec4(shorts - ROUNDER), shorts.w - ROUNDER);
        let [middle, half] = [lattice.middle, lattice.half].map(xyz);
        let low = (middle - half).min(centre - radius);
        let high = (middle + half).max(centre + radius);
        let record = &mut self.records[leaf];
        let columns = &mut self.proxies[leaf].0;
        let old = Vec4::from(columns.each_ref().map(|column| f32::from(column[lane])));
        let jumped = (old - centre.extend(radius)).abs().max_element() > JUMP * half.max_element();
        let grew = (low.cmplt(middle - half) | high.cmpgt(middle + half)).any();
        let width = 0.5 * (high - low).element_sum();
        let too_wide = match room {
            Room::InPlace => grew && (jumped || width > STRETCH * f32::from(record.width)),
            Room::UpTo(times) => width > times * half.element_sum(),
        };
        if too_wide {
            return Err(Refusal::Far);
        }
        if !(centre.abs() + radius).cmple(Vec3A::splat(RANGE)).all() {
            return Err(Refusal::OutOfRange);
        }
        for (column, short) in columns.iter_mut().zip(shorts.to_array()) {
            column[lane] = short.to_bits() as i16;
        }
        if grew {
            set_box(lattice, low, high);
            if let Room::UpTo(_) = room {
                record.width = record
                    .width
                    .saturating_add((width - half.element_sum()) as u16);
            }
        }
        record.outliers &= !(1 << lane);
        record.vacant &= !(1 << lane);
        record.edits = record.edits.saturating_add(1);
        Ok(Placed { jumped, grew })
    }

    /// The mean of a leaf's centres. One object that wanders off does not drag it along, as it would the box's middle.
    pub(super) fn mean(&self, leaf: usize) -> Vec3A {
        let record = &self.records[leaf];
        let used = !(record.vacant | record.outliers);
        let [x, y, z, _] = &self.proxies[leaf].0;
        let centre = |lane: usize| Vec3A::new(x[lane].into(), y[lane].into(), z[lane].into());
        let sum: Vec3A = SetBits(used).map(centre).sum();
        let origin = self.lattices[leaf].origin;
        xyz(origin) + sum / used.count_ones().max(1) as f32 / origin[3]
    }

    /// Shrinks a leaf's box to its proxies. Returns whether that leaves the lattice needlessly coarse.
    pub(super) fn tighten(&mut self, leaf: usize) -> bool {
        let record = &mut self.records[leaf];
        let columns = &mut self.proxies[leaf].0;
        record.edits = 0;
        // A lane with no proxy takes a neighbour's, so that no loop needs a mask.
        let unused = record.vacant | record.outliers;
        let neighbour = (!unused).trailing_zeros() as usize % BLOCK;
        for column in &mut *columns {
            let value = column[neighbour];
            SetBits(unused).for_each(|lane| column[lane % BLOCK] = value);
        }
        let [low, high] = [-1, 1].map(|sign: i16| {
            Vec3A::from_array([0, 1, 2].map(|k| {
                let ends = columns[k].iter().zip(&columns[3]);
                let ends = ends.map(|(x, radius)| sign * x + radius);
                f32::from(sign * ends.fold(i16::MIN, i16::max))
            }))
        });
        set_box(&mut self.lattices[leaf], low, high);
        record.width = record.width.min((0.5 * (high - low).element_sum()) as u16);
        // Its largest half-extent is under a quarter of what it was.
        (high - low).max_element() < f32::from(record.fitted_half) / 2.0
    }

    /// Moves the upper half of a full sorted leaf, along its longest side, to the same lanes of a new one.
    pub(super) fn split(&mut self, leaf: usize) -> usize {
        let axis = xyz(self.lattices[leaf].half).max_position();
        let column = &self.proxies[leaf].0[axis];
        let mut keys: [i32; BLOCK] =
            core::array::from_fn(|lane| i32::from(column[lane]) << 6 | lane as i32);
        keys.select_nth_unstable(BLOCK / 2);
        let upper = (keys[BLOCK / 2..].iter()).fold(0_u64, |lanes, key| lanes | 1 << (key & 63));

        let whole = self.records[leaf];
        let new = self.allocate(whole.tier, 0);
        self.proxies[new] = self.proxies[leaf];
        self.lattices[new] = self.lattices[leaf];
        self.objects[new] = self.objects[leaf];
        for (half, lanes) in [(leaf, !upper), (new, upper)] {
            self.records[half] = Leaf {
                vacant: !lanes,
                outliers: whole.outliers & lanes,
                ..whole
            };
        }
        new
    }

    /// The lanes whose objects are so large, or so far from the rest, that they spoil the box. The medians
    /// are taken of a sample, so some object is never among them.
    pub(super) fn misfits(&self, leaf: usize) -> u64 {
        const SAMPLE: usize = 9;
        let record = &self.records[leaf];
        let columns = &self.proxies[leaf].0;
        let used = !(record.vacant | record.outliers);
        if (used.count_ones() as usize) < 2 * SAMPLE {
            return 0;
        }
        let lanes: [usize; SAMPLE] = core::array::from_fn(|i| {
            let from = (i * BLOCK / SAMPLE) as u32;
            (from + used.rotate_right(from).trailing_zeros()) as usize % BLOCK
        });
        let median = |mut values: [i32; SAMPLE]| *values.select_nth_unstable(SAMPLE / 2).1;
        let middle = [0, 1, 2].map(|k| median(lanes.map(|lane| columns[k][lane].into())));
        let reach = |lane: usize| {
            let offsets = [0, 1, 2].map(|k| (i32::from(columns[k][lane]) - middle[k]).abs());
            offsets[0].max(offsets[1]).max(offsets[2]) + i32::from(columns[3][lane])
        };
        let limit = MISFIT * median(lanes.map(reach));
        if limit as f32 >= 2.0 * xyz(self.lattices[leaf].half).max_element() {
            return 0;
        }
        (0..BLOCK).fold(0, |far, lane| far | u64::from(reach(lane) > limit) << lane) & used
    }
}

/// A sphere in a lattice's units, as [`ROUNDER`] leaves it.
#[cfg_attr(optimised, inline(always))]
fn in_units(lattice: &Lattice, sphere: Vec4) -> Vec4 {
    let origin = Vec4::from(lattice.origin);
    let [scale, rounder] = [origin.w, ROUNDER].map(Vec4::splat);
    let terms = [origin.with_w(0.0), scale, Vec4::W * RADIUS_BIAS, rounder];
    quantise(sphere, terms, |a, b, c| a * b + c)
}

#[inline]
fn xyz(floats: [f32; 4]) -> Vec3A {
    Vec3A::from_vec4(floats.into())
}

#[inline]
fn set_box(lattice: &mut Lattice, low: Vec3A, high: Vec3A) {
    lattice.middle = ((low + high) * 0.5).extend(0.0).into();
    lattice.half = ((high - low) * 0.5).extend(0.0).into();
}
