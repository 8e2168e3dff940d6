//! Sets of states, as one box of positions for each cell, heading cell, advisory and stage.
//!
//! Positions are counted in whole [`UNITS`] of a cell. A range `[lo, hi]` of them stands for the
//! real numbers from `lo` up to, but not including, `hi + 1`.

use rustc_hash::FxHashMap;

/// Steps along a cell's side.
pub const UNITS: i32 = 256;

/// No cell is this far from the origin on either axis.
pub const FAR: i32 = 1 << 19;

/// A range of units on each axis.
pub type Area = [[i32; 2]; 2];

/// A heading cell, a position cell and the advisory that is issued there, in one word.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(C, packed(4))]
pub struct Place(u64);

impl Place {
    pub fn new(heading: u32, [x, y]: [i32; 2], advisory: usize) -> Self {
        assert!(
            (-FAR..FAR).contains(&x) && (-FAR..FAR).contains(&y),
            "no flight is followed so far"
        );
        let [x, y] = [x, y].map(|index| (index + FAR) as u64);
        Self(u64::from(heading) << 43 | y << 23 | x << 3 | advisory as u64)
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

    pub const fn issuing(self, advisory: usize) -> Self {
        Self(self.0 & !7 | advisory as u64)
    }
}

/// A box within a cell: the least x and y, then the greatest.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Extent([u8; 4]);

impl Extent {
    fn join(self, Self([a, b, c, d]): Self) -> Self {
        Self([self.0[0].min(a), self.0[1].min(b), self.0[2].max(c), self.0[3].max(d)])
    }

    pub fn meet(self, Self([a, b, c, d]): Self) -> Option<Self> {
        let both = [self.0[0].max(a), self.0[1].max(b), self.0[2].min(c), self.0[3].min(d)];
        (both[0] <= both[2] && both[1] <= both[3]).then_some(Self(both))
    }

    /// Where it comes to from `cell`, when moved by anything from `by[axis][0]` to `by[axis][1]`.
    pub fn moved(self, cell: [i32; 2], by: Area) -> Area {
        let end = |axis: usize, end: usize| cell[axis] * UNITS + i32::from(self.0[axis + 2 * end]);
        [0, 1].map(|axis| [end(axis, 0) + by[axis][0], end(axis, 1) + by[axis][1]])
    }
}

/// Calls `each` with the part of `area` in each cell.
pub fn split([across, up]: Area, mut each: impl FnMut([i32; 2], Extent)) {
    let cells = |[lo, hi]: [i32; 2]| lo.div_euclid(UNITS)..hi.div_euclid(UNITS) + 1;
    let inside = |unit: i32, cell: i32| (unit - cell * UNITS).clamp(0, UNITS - 1) as u8;
    for y in cells(up) {
        for x in cells(across) {
            let ([left, right], [low, high]) = (across, up);
            each(
                [x, y],
                Extent([inside(left, x), inside(low, y), inside(right, x), inside(high, y)]),
            );
        }
    }
}

/// The boxes of one stage.
pub type Layer = FxHashMap<Place, Extent>;

/// Widens the box of `place` to hold `extent`.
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
    pub fn allows(&self, stage: usize, place: Place, extent: Extent) -> Option<Extent> {
        self.0.get(stage).map_or(Some(extent), |layer| layer.get(&place)?.meet(extent))
    }

    /// The same states in cells of half the side, unless that takes more boxes than `room`.
    pub fn halved(&self, mut room: usize) -> Option<Self> {
        let halve = |layer: &Layer| {
            let mut finer = Layer::default();
            for (place, extent) in layer {
                let area =
                    extent.moved(place.cell(), [[0; 2]; 2]).map(|[lo, hi]| [2 * lo, 2 * hi + 1]);
                split(area, |cell, part| {
                    add(&mut finer, Place::new(place.heading(), cell, place.advisory()), part)
                });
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
