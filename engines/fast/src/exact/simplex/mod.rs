//! The bounding box of a set, by four dual simplex runs side by side.
//!
//! Each vector lane maximises one of `-a`, `a`, `-b` and `b` for two axes. Every
//! constraint is a slab with two faces, so any five independent slabs are dual
//! feasible for any direction once each takes the right face. A set therefore starts
//! from its parent's bases and needs only a few pivots.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod pivot;
mod quad;

use std::array::from_fn;

use super::slab::{Point, Slabs, Width};

/// One value for each of the four runs.
type PerRun = [f64; 4];

/// For each lane, five slabs and the inverse of the matrix of their normals.
#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
pub struct Basis {
    /// `inverse[slot][variable]`: the move that raises one slab's value and no other's.
    inverse: [[PerRun; 5]; 5],
    /// The slab in each slot, as the bits of a lane.
    rows: [PerRun; 5],
}

/// What the runs established.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(clippy::large_enum_variant, reason = "it is returned once, and never stored")]
pub enum Solved {
    /// Certified maxima of `-a`, `a`, `-b` and `b` over the outer set. They are loose
    /// if `settled` is false, and the set may then be empty. Otherwise `vertices`
    /// has, by variable, a point of each maximum that is in the set to within rounding.
    /// The `multipliers` are those of the slabs in each slot of the basis.
    Bounded { maxima: PerRun, vertices: [PerRun; 5], multipliers: [PerRun; 5], settled: bool },
    /// The set is certified empty, by these faces.
    Empty(Pinch),
    /// The set is certified empty at its inner width, by these faces.
    Thin(Pinch),
}

/// Slabs whose normals, times these multipliers, sum to about zero. A positive multiplier
/// stands for a slab's upper face, a negative one for its lower face.
pub type Pinch = [(usize, f64); 6];

impl Basis {
    /// The first five slabs of a set, which bound one variable each.
    pub fn cold() -> Self {
        Self {
            inverse: from_fn(|slot| from_fn(|variable| [f64::from(slot == variable); 4])),
            rows: from_fn(|slot| [f64::from_bits(slot as u64); 4]),
        }
    }

    /// The slabs of one lane.
    #[inline(always)]
    pub fn rows(&self, lane: usize) -> [usize; 5] {
        self.rows.map(|slot| slot[lane].to_bits() as usize)
    }
}

/// Bounds `set` along two axes, pivoting on its slabs at `width`, from `basis`.
#[inline]
pub fn solve(set: &Slabs, width: Width, axes: &[Point; 2], basis: &mut Basis) -> Solved {
    #[cfg(target_arch = "x86_64")]
    if let Some(solved) = avx2::solve(set, width, axes, basis) {
        return solved;
    }
    pivot::solve::<quad::Portable>(set, width, axes, basis)
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use crate::exact::slab::Slab;

    fn dot(a: &Point, b: &Point) -> f64 {
        a.iter().zip(b).map(|(a, b)| a * b).sum()
    }

    fn random_point(rng: &mut ChaCha8Rng) -> Point {
        from_fn(|_| rng.random_range(-1.0..1.0))
    }

    fn cube() -> Slabs {
        let unit =
            |variable| Slab::new(from_fn(|j| f64::from(j == variable)), -1.0, 1.0, 1e-9, 1e-6);
        Slabs { rows: (0..5).map(unit).collect(), reach: [1.0 + 1e-9; 5] }
    }

    #[test]
    fn bounds_hold_a_known_point_and_are_reached_by_a_vertex_on_every_cpu() {
        let mut rng = ChaCha8Rng::seed_from_u64(2);
        for _ in 0..200 {
            let (mut set, mut basis, known) = (cube(), Basis::cold(), random_point(&mut rng));
            for _ in 0..25 {
                let normal = random_point(&mut rng).map(|value| 30.0 * value);
                let (lo, hi) = (
                    dot(&normal, &known) - rng.random_range(0.01..9.0),
                    dot(&normal, &known) + 5.0,
                );
                set.rows.push(Slab::new(normal, lo, hi, 1e-9, 1e-6));
                let axes = [random_point(&mut rng), random_point(&mut rng)];
                let portable =
                    pivot::solve::<quad::Portable>(&set, Width::Inner, &axes, &mut basis.clone());
                let solved = solve(&set, Width::Inner, &axes, &mut basis);
                assert_eq!(solved, portable);
                let Solved::Bounded { maxima, vertices, settled: true, .. } = solved else {
                    panic!("{solved:?}")
                };
                for (lane, maximum) in maxima.into_iter().enumerate() {
                    let direction = axes[lane / 2].map(|value| [-value, value][lane % 2]);
                    let vertex = vertices.map(|lanes| lanes[lane]);
                    assert!(dot(&direction, &known) <= maximum);
                    assert!((0.0..1e-4).contains(&(maximum - dot(&direction, &vertex))));
                    assert!(set.rows.iter().all(|slab| {
                        (dot(&slab.normal, &vertex) - slab.centre).abs() <= slab.half[1]
                    }));
                }
            }
        }
    }

    #[test]
    fn a_set_that_touches_a_face_is_thin_and_only_one_beyond_it_is_empty() {
        let beyond = |gap: f64| {
            let mut set = cube();
            set.rows.push(Slab::new([1.0, 1.0, 0.0, 0.0, 0.0], 2.0 + gap, 9.0, 1e-9, 1e-6));
            solve(&set, Width::Inner, &[[1.0; 5]; 2], &mut Basis::cold())
        };
        assert!(matches!(beyond(-1e-4), Solved::Bounded { settled: true, .. }));
        assert!(matches!(beyond(0.0), Solved::Thin(_)));
        assert!(matches!(beyond(1e-7), Solved::Empty(_)));
    }

    #[test]
    fn a_certificate_holds_for_any_multipliers() {
        let mut rng = ChaCha8Rng::seed_from_u64(3);
        for _ in 0..1000 {
            let (direction, corner) =
                (random_point(&mut rng), random_point(&mut rng).map(f64::signum));
            let range = cube().combine(
                &direction,
                [0, 1, 2, 3, 4],
                random_point(&mut rng).map(|value| value / 4.0),
            );
            assert!((dot(&direction, &corner) - range.centre).abs() <= range.radius[1]);
        }
    }
}
