//! The matrices of the bounds, and their product, which passes over neurons that are off.

use std::ops::Deref;

use super::layers::Vector;
use super::{LANES, Lanes};

/// Rows of floats, each padded to whole vectors.
#[derive(Debug, Default)]
pub(in crate::network) struct Matrix {
    rows: usize,
    /// Vectors in a row; never 0 once it has a shape.
    stride: usize,
    /// At least `rows * stride`.
    vectors: Vec<Lanes>,
}

/// Ascending indices of neurons.
#[derive(Debug, Default)]
pub(in crate::network) struct Picked {
    len: usize,
    slots: Vec<u16>,
}

impl Picked {
    /// Empties the list, and makes room for the neurons of `vectors` vectors.
    #[inline(always)]
    pub fn reset(&mut self, vectors: usize) {
        self.len = 0;
        self.slots.resize(self.slots.len().max((vectors + 1) * LANES), 0);
    }

    /// Adds the neurons of one vector whose bits are set. Vectors must come in order.
    #[inline(always)]
    pub fn add(&mut self, vector: usize, mask: u16) {
        assert!(self.last().is_none_or(|&last| usize::from(last) < vector * LANES));
        let (slots, mut added) = (&mut self.slots[self.len..][..LANES], 0);
        // Every lane is written, and only those that are set move the end on: no branch.
        for lane in 0..LANES {
            slots[added % LANES] = (vector * LANES + lane) as u16;
            added += usize::from(mask >> lane & 1);
        }
        self.len += added;
    }
}

impl Deref for Picked {
    type Target = [u16];

    #[inline(always)]
    fn deref(&self) -> &[u16] {
        &self.slots[..self.len]
    }
}

impl Matrix {
    /// Padded with zeros.
    pub fn of(rows: usize, columns: usize, at: impl Fn(usize, usize) -> f32) -> Self {
        let mut matrix = Self::default();
        matrix.reshape(rows, columns.div_ceil(LANES));
        for (row, column) in (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column)))
        {
            matrix.row_mut(row)[column / LANES].0[column % LANES] = at(row, column);
        }
        matrix
    }

    /// Becomes these rows and columns of `whole`, padded with zeros.
    pub fn select(&mut self, whole: &Self, rows: &[u16], columns: &Picked) {
        self.reshape(rows.len(), columns.len().div_ceil(LANES));
        assert!(columns.last().is_none_or(|&last| usize::from(last) < whole.stride * LANES));
        for (row, &source) in rows.iter().enumerate() {
            let (source, row) =
                (whole.row(source.into()).as_ptr().cast::<f32>(), self.row_mut(row));
            row[row.len() - 1] = Lanes::default();
            for (lanes, columns) in row.iter_mut().zip(columns.chunks(LANES)) {
                for (value, &column) in lanes.0.iter_mut().zip(columns) {
                    // SAFETY: `Lanes` is `repr(C)` without padding, so a row is one run of floats.
                    // The columns ascend, and the last is within it.
                    *value = unsafe { *source.add(column.into()) };
                }
            }
        }
    }

    /// Changes the shape. The values are left as they happen to be.
    #[inline(always)]
    pub fn reshape(&mut self, rows: usize, stride: usize) {
        (self.rows, self.stride) = (rows, stride.max(1));
        if self.vectors.len() < rows * self.stride {
            self.vectors.resize(rows * self.stride, Lanes::default());
        }
    }

    #[inline(always)]
    pub const fn rows(&self) -> usize {
        self.rows
    }

    #[inline(always)]
    pub const fn stride(&self) -> usize {
        self.stride
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[Lanes] {
        &self.vectors[row * self.stride..][..self.stride]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, row: usize) -> &mut [Lanes] {
        &mut self.vectors[row * self.stride..][..self.stride]
    }

    #[inline(always)]
    pub fn get<V: Vector>(&self, row: usize, vector: usize) -> V {
        V::load(&self.vectors[row * self.stride + vector])
    }

    #[inline(always)]
    pub fn set<V: Vector>(&mut self, row: usize, vector: usize, value: V) {
        self.vectors[row * self.stride + vector] = value.store();
    }

    #[inline(always)]
    pub fn at(&self, row: usize, column: usize) -> f32 {
        self.vectors[row * self.stride + column / LANES].0[column % LANES]
    }

    /// Becomes the product: row `r` is `Σ factors[r][i] · matrix[i]` over the `picked` i, fused
    /// and in their order. With `SIZES`, the matrix's signs are dropped. `N` vectors of a row are
    /// summed at a time, in up to six rows.
    #[inline(always)]
    pub fn multiply<V: Vector, const N: usize, const SIZES: bool>(
        &mut self,
        factors: &Self,
        matrix: &Self,
        picked: &Picked,
    ) {
        let count = picked.last().map_or(0, |&last| usize::from(last) + 1);
        assert!(count <= matrix.rows && count <= factors.stride * LANES);
        self.reshape(factors.rows, matrix.stride);
        let mut product = Product { sums: self, factors, matrix, picked };
        let mut row = 0;
        while row < factors.rows {
            // SAFETY: the assertion holds, and each strip ends within the rows.
            row += unsafe {
                match factors.rows - row {
                    1 => product.strip::<V, 1, N, SIZES>(row),
                    2 => product.strip::<V, 2, N, SIZES>(row),
                    3 => product.strip::<V, 3, N, SIZES>(row),
                    4 | 7 | 8 => product.strip::<V, 4, N, SIZES>(row),
                    5 | 9 | 10 => product.strip::<V, 5, N, SIZES>(row),
                    _ => product.strip::<V, 6, N, SIZES>(row),
                }
            };
        }
    }
}

struct Product<'a> {
    sums: &'a mut Matrix,
    factors: &'a Matrix,
    matrix: &'a Matrix,
    picked: &'a [u16],
}

impl Product<'_> {
    /// `R` rows from `row`. Returns `R`.
    ///
    /// # Safety
    /// The factors have those rows, and each picked index is a column of theirs and a row of
    /// the matrix.
    #[inline(always)]
    unsafe fn strip<V: Vector, const R: usize, const N: usize, const SIZES: bool>(
        &mut self,
        row: usize,
    ) -> usize {
        let mut first = 0;
        while first < self.matrix.stride {
            // SAFETY: the caller's promise, and each block ends within a row.
            first += unsafe {
                match (self.matrix.stride - first).min(N) {
                    1 => self.block::<V, R, 1, SIZES>(row, first),
                    2 => self.block::<V, R, 2, SIZES>(row, first),
                    3 => self.block::<V, R, 3, SIZES>(row, first),
                    _ => self.block::<V, R, 4, SIZES>(row, first),
                }
            };
        }
        R
    }

    /// `N` vectors from `first`, in each of those rows. Returns `N`.
    ///
    /// # Safety
    /// As for [`Self::strip`], and `first + N` is at most the matrix's stride.
    #[inline(always)]
    unsafe fn block<V: Vector, const R: usize, const N: usize, const SIZES: bool>(
        &mut self,
        row: usize,
        first: usize,
    ) -> usize {
        let Self { factors, matrix, picked, .. } = *self;
        let mut block = [[V::splat(0.0); N]; R];
        let floats = factors.vectors[row * factors.stride..].as_ptr().cast::<f32>();
        for &index in picked {
            let (index, mut weights) = (usize::from(index), [V::splat(0.0); N]);
            for (vector, weights) in weights.iter_mut().enumerate() {
                // SAFETY: `index` is a row of the matrix, and the vector is within it.
                let signed = V::load(unsafe {
                    matrix.vectors.get_unchecked(index * matrix.stride + first + vector)
                });
                *weights = if SIZES { signed.abs() } else { signed };
            }
            for (row, block) in block.iter_mut().enumerate() {
                // SAFETY: the rows are one run of floats, and `index` is a column of this one.
                let factor = V::splat(unsafe { *floats.add(row * factors.stride * LANES + index) });
                for vector in 0..N {
                    block[vector] = factor.mul_add(weights[vector], block[vector]);
                }
            }
        }
        for (row, block) in (row..).zip(block) {
            let sums = &mut self.sums.row_mut(row)[first..][..N];
            for vector in 0..N {
                sums[vector] = block[vector].store();
            }
        }
        N
    }
}
