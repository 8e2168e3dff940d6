//! Sets of states, as one box for each cell, heading cell, stage and what has been issued.
//!
//! Positions and headings are counted in whole [`UNITS`] of a cell. A range `[lo, hi]` of them
//! stands for the real numbers from `lo` up to, but not including, `hi + 1`.

use std::array::from_fn;

use rustc_hash::FxHashMap;

/// Steps along a cell's side, and across a heading cell.
pub const UNITS: i32 = 256;

/// No cell is this far from the origin on either axis.
pub const FAR: i32 = 1 << 19;

/// A range of units in x, in y and in the heading.
pub type Area = [[i32; 2]; 3];

/// A heading cell, a position cell and the advisory that is issued there, in one word, and the
/// earlier advisories that a late pilot has yet to fly.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(C, packed(2))]
pub struct Place(u64, u16);

impl Place {
    /// `issued` has three bits for each advisory, the latest lowest.
    pub fn new(heading: u32, [x, y]: [i32; 2], issued: usize) -> Self {
        assert!(
            (-FAR..FAR).contains(&x) && (-FAR..FAR).contains(&y),
            "no flight is followed so far"
        );
        let [x, y] = [x, y].map(|index| (index + FAR) as u64);
        Self(u64::from(heading) << 43 | y << 23 | x << 3, 0).issuing(issued)
    }

    pub const fn heading(self) -> u32 {
        (self.0 >> 43) as u32
    }

    pub fn cell(self) -> [i32; 2] {
        [3, 23].map(|shift| (self.0 >> shift & 0xf_ffff) as i32 - FAR)
    }

    pub const fn advisory(self) -> usize {
        self.0 as usize & 7
    }

    pub const fn issued(self) -> usize {
        (self.1 as usize) << 3 | self.advisory()
    }

    pub const fn issuing(self, issued: usize) -> Self {
        Self(self.0 & !7 | issued as u64 & 7, (issued >> 3) as u16)
    }
}

/// A box within a place: the least unit on each axis, and the greatest.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Extent([u8; 3], [u8; 3]);

impl Extent {
    #[inline(always)]
    fn join(self, Self(lo, hi): Self) -> Self {
        Self(from_fn(|axis| self.0[axis].min(lo[axis])), from_fn(|axis| self.1[axis].max(hi[axis])))
    }

    #[inline(always)]
    pub fn meet(self, Self(lo, hi): Self) -> Option<Self> {
        let lo = from_fn(|axis| self.0[axis].max(lo[axis]));
        let hi = from_fn(|axis| self.1[axis].min(hi[axis]));
        (0..3).all(|axis| lo[axis] <= hi[axis]).then_some(Self(lo, hi))
    }

    /// Where it comes to from `place`, when moved by anything from `by[axis][0]` to `by[axis][1]`.
    #[inline(always)]
    pub fn moved(self, place: Place, by: Area) -> Area {
        let [x, y] = place.cell();
        let corner = [x, y, place.heading() as i32].map(|index| index * UNITS);
        let end =
            |axis: usize, end: usize, unit: u8| corner[axis] + i32::from(unit) + by[axis][end];
        from_fn(|axis| [end(axis, 0, self.0[axis]), end(axis, 1, self.1[axis])])
    }
}

/// Each cell that a range of units meets, with the least and the greatest of them within it.
pub fn cells([lo, hi]: [i32; 2]) -> impl Iterator<Item = (i32, [u8; 2])> {
    let inside = |unit: i32, cell: i32| (unit - cell * UNITS).clamp(0, UNITS - 1) as u8;
    (lo.div_euclid(UNITS)..hi.div_euclid(UNITS) + 1)
        .map(move |cell| (cell, [inside(lo, cell), inside(hi, cell)]))
}

/// Calls `each` with the part of `area` in each place, on a `circle` of so many heading cells.
#[inline]
pub fn split(area: Area, circle: i64, issued: usize, mut each: impl FnMut(Place, Extent)) {
    for (heading, [first, last]) in cells(area[2]) {
        let heading = heading.rem_euclid(circle as i32) as u32;
        for (y, [low, high]) in cells(area[1]) {
            for (x, [left, right]) in cells(area[0]) {
                let extent = Extent([left, low, first], [right, high, last]);
                each(Place::new(heading, [x, y], issued), extent);
            }
        }
    }
}

/// The boxes of one stage.
pub type Layer = FxHashMap<Place, Extent>;

/// Widens the box of `place` to hold `extent`.
#[inline(always)]
pub fn add(layer: &mut Layer, place: Place, extent: Extent) {
    layer.entry(place).and_modify(|old| *old = old.join(extent)).or_insert(extent);
}

/// Moves the boxes of `new` into `layer`, and returns those of `layer` that grew, in order.
pub fn absorb(layer: &mut Layer, new: Layer) -> Vec<(Place, Extent)> {
    let mut grown: Vec<_> = new.iter().map(|(&place, &extent)| (place, extent)).collect();
    if layer.is_empty() {
        *layer = new;
    } else {
        grown.retain_mut(|(place, extent)| {
            *extent = layer.get(place).map_or(*extent, |old| old.join(*extent));
            layer.insert(*place, *extent) != Some(*extent)
        });
    }
    grown.sort_unstable_by_key(|&(place, _)| place);
    grown
}

/// A bound on where some flights are, by stage. It says nothing of stages beyond its layers.
#[derive(Default)]
pub struct Corridor(pub Vec<Layer>);

impl Corridor {
    /// The part of `extent` that is not ruled out.
    #[inline(always)]
    pub fn allows(&self, stage: usize, place: Place, extent: Extent) -> Option<Extent> {
        self.0.get(stage).map_or(Some(extent), |layer| layer.get(&place)?.meet(extent))
    }

    /// The same states in cells of half the side, unless that takes more boxes than `room`.
    pub fn halved(&self, circle: i64, mut room: usize) -> Option<Self> {
        let halve = |layer: &Layer| {
            let mut finer = Layer::default();
            for (place, extent) in layer {
                let mut area = extent.moved(*place, [[0; 2]; 3]);
                area[..2].iter_mut().for_each(|side| *side = [2 * side[0], 2 * side[1] + 1]);
                split(area, circle, place.issued(), |place, part| add(&mut finer, place, part));
                room.checked_sub(finer.len())?;
            }
            room -= finer.len();
            Some(finer)
        };
        self.0.iter().map(halve).collect::<Option<_>>().map(Self)
    }

    pub fn touches(&self, stage: usize, place: Place) -> bool {
        self.0.get(stage).is_none_or(|layer| layer.contains_key(&place))
    }
}

pub fn count(layers: &[Layer]) -> usize {
    layers.iter().map(Layer::len).sum()
}
