//! Points well inside a set. Nothing here needs to be exact: a point counts only once
//! it has been flown.

use crate::exact::simplex::{self, Basis, Solved};
use crate::exact::slab::{Point, Slabs, Width};

/// Bisections that bring the radius to within a thousandth of its first estimate.
const BISECTIONS: usize = 10;

const POSITION: [Point; 2] = [[1.0, 0.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0, 0.0]];

/// A set with each face moved inwards by a multiple of its normal's length.
pub struct Interior {
    set: Slabs,
    /// Each slab's inner half-width, and the length of its normal.
    faces: Vec<(f64, f64)>,
    basis: Basis,
}

impl Interior {
    /// Variables whose range is a single value are left out of the ball.
    pub fn new(set: Slabs) -> Self {
        let free = set.reach.map(|reach| f64::from(reach > 1e-8));
        let length =
            |normal: &Point| (0..5).map(|j| free[j] * normal[j] * normal[j]).sum::<f64>().sqrt();
        let faces = set
            .rows
            .iter()
            .map(|slab| (slab.half[Width::Inner as usize], length(&slab.normal)))
            .collect();
        Self { set, faces, basis: Basis::cold() }
    }

    /// The Chebyshev centre and its radius, or `None` if no point was found.
    pub fn centre(&mut self) -> Option<(Point, f64)> {
        let narrowest =
            self.faces.iter().filter(|face| face.1 > 0.0).map(|(half, length)| half / length);
        let mut too_large = narrowest.fold(f64::INFINITY, f64::min);
        let mut best = (self.middle(0.0)?, 0.0);
        while best.1 == 0.0 && too_large > 1e-9 {
            match self.middle(too_large / 8.0) {
                Some(point) => best = (point, too_large / 8.0),
                None => too_large /= 8.0,
            }
        }
        for _ in 0..BISECTIONS {
            let radius = best.1.midpoint(too_large);
            match self.middle(radius) {
                Some(point) => best = (point, radius),
                None => too_large = radius,
            }
        }
        Some(best)
    }

    /// The farthest point in `direction` that is `depth` inside every face.
    pub fn extreme(&mut self, depth: f64, direction: &Point) -> Option<Point> {
        self.vertices(depth, &[*direction; 2]).map(|vertices| vertices.map(|lanes| lanes[1]))
    }

    /// Some point that is `depth` inside every face, and central among those.
    fn middle(&mut self, depth: f64) -> Option<Point> {
        self.vertices(depth, &POSITION)
            .map(|vertices| vertices.map(|lanes| lanes.iter().sum::<f64>() / 4.0))
    }

    fn vertices(&mut self, depth: f64, axes: &[Point; 2]) -> Option<[[f64; 4]; 5]> {
        for (slab, (half, length)) in self.set.rows.iter_mut().zip(&self.faces) {
            slab.half[Width::Inner as usize] = half - depth * length;
        }
        match simplex::solve(&self.set, Width::Inner, axes, &mut self.basis) {
            Solved::Bounded { vertices, settled: true, .. } => Some(vertices),
            Solved::Bounded { .. } => {
                self.basis = Basis::cold();
                None
            }
            Solved::Empty(_) | Solved::Thin(_) => None,
        }
    }
}
