//! Showing that a network gives some advisories nowhere in some pieces, by splitting and cutting.
//!
//! Invariant: each point of a doubt that was raised, at which the network can give the doubt's
//! advisory, is still in such a doubt of some group, and that group's network holds at the point.

use std::f64::consts::PI;
use std::sync::Arc;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x8};

use crate::interval::Interval;
use crate::piece::{Normal, Piece};
use crate::reduced::{LEADS, Reduced, in_lane};

/// Doubts that share a bound.
pub struct Group {
    /// Each advisory that is not ruled out, and where.
    pub doubts: Vec<(usize, Piece)>,
    /// The direction across the slab of each.
    pub normal: Normal,
    /// The network, as far as it has been narrowed.
    pub network: Arc<Reduced>,
    /// The same as it runs.
    pub(crate) whole: Arc<Reduced>,
}

impl Group {
    /// The smallest piece that holds every doubt.
    pub fn hull(&self) -> Piece {
        let mut hull = self.doubts.first().map_or([Interval::ZERO; 6], |(_, piece)| piece.0);
        for (_, piece) in &self.doubts {
            hull.iter_mut().zip(piece.0).for_each(|(all, side)| *all = all.join(side));
        }
        Piece(hull)
    }

    /// The memory that it holds, in boxes of a sweep.
    pub(crate) fn boxes(&self) -> usize {
        let neurons = if self.network.is_whole { 0 } else { self.network.neurons.capacity() };
        4 * self.doubts.capacity() + neurons * (neurons / 8 + 12)
    }

    /// Gives each doubt a slab that holds its whole box. `parts` are per width of the hull.
    pub(crate) fn lay_slab(&mut self, parts: [i32; 5]) {
        let Piece(hull) = self.hull();
        self.normal =
            std::array::from_fn(|axis| f64::from(parts[axis]) / (hull[axis].width() + 1e-9));
        for (_, Piece(sides)) in &mut self.doubts {
            sides[5] =
                (0..5).fold(Interval::ZERO, |sum, axis| sum + sides[axis] * self.normal[axis]);
        }
    }

    /// Keeps the upper half along `side`, and returns the lower. A doubt goes whole to one of
    /// them unless it reaches more than the share `overhang` of the hull into both.
    pub(crate) fn split(&mut self, side: usize, overhang: f64) -> Self {
        let (hull, mut lower) = (self.hull().0[side], Vec::with_capacity(self.doubts.len()));
        // Off centre, the cut does not lie along the edges of cells.
        let at = hull.lo + 0.499 * hull.width();
        self.doubts.retain_mut(|(advisory, piece)| {
            let (mut part, below, above) = (*piece, at - piece.0[side].lo, piece.0[side].hi - at);
            if below.min(above) <= overhang * hull.width() {
                lower.extend((below > above).then_some((*advisory, part)));
                return below <= above;
            }
            (part.0[side].hi, piece.0[side].lo) = (at, at);
            lower.extend(part.trim(&self.normal).then_some((*advisory, part)));
            piece.trim(&self.normal)
        });
        let (network, whole) = (self.network.clone(), self.whole.clone());
        Self { doubts: lower, normal: self.normal, network, whole }
    }

    /// Narrows the network to the hull, and cuts off what it shows of each doubt.
    pub(crate) fn narrow(&mut self, is_coupled: bool) {
        dispatch!(Level::new(), simd => self.narrow_with(simd, is_coupled));
    }

    #[inline(always)]
    fn narrow_with<S: Simd>(&mut self, simd: S, is_coupled: bool) {
        let (normal, hull) = (self.normal, self.hull());
        let Some((network, leads)) = self.network.narrow(simd, &hull, &normal) else { return };
        self.network = Arc::new(network);
        // For each advisory, planes that are above 0 only where it is not given: in the lane of
        // each rival, where that is strictly better, and in two more, where theta is beyond ±π.
        let mut planes = [[0.0, 0.0, 0.0, 0.0, 0.0, -1.0].map(|term| f64x8::splat(simd, term)); 5];
        let mut put = |advisory: usize, lane: usize, plane: [f64; 6]| {
            planes[advisory].iter_mut().zip(plane).for_each(|(terms, term)| terms[lane] = term);
        };
        for ([first, second], [lead, negative]) in LEADS.into_iter().zip(leads) {
            put(first, second, lead);
            put(second, first, negative);
        }
        for advisory in (0..5).filter(|_| is_coupled) {
            put(advisory, 5, [0.0, 1.0, -1.0, 0.0, 0.0, -PI.next_up()]);
            put(advisory, 6, [0.0, -1.0, 1.0, 0.0, 0.0, -PI.next_up()]);
        }
        let mut left = 0;
        for index in 0..self.doubts.len() {
            let (advisory, mut piece) = self.doubts[index];
            let (least, rises) = piece.least(&normal, &planes[advisory]);
            if !least.simd_gt(0.0).any_true() {
                (0..7).for_each(|lane| _ = piece.cut(least[lane], in_lane(&rises, lane)));
                let is_left = piece.trim(&normal);
                self.doubts[left] = (advisory, piece);
                left += usize::from(is_left);
            }
        }
        self.doubts.truncate(left);
    }
}
