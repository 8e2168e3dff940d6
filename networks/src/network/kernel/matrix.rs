//! The matrices of the bounds, and their elimination.

use super::layers::Vector;
use super::{LANES, Lanes};

/// The rows that are eliminated at a time.
const STRIP: usize = 6;

/// Rows of floats, each padded to whole vectors.
#[derive(Debug, Default)]
pub(in crate::network) struct Matrix {
    /// Vectors in a row.
    stride: usize,
    vectors: Vec<Lanes>,
}

impl Matrix {
    /// Changes the shape. New room is zero, and other values are left as they happen to be.
    #[inline(always)]
    pub fn reshape(&mut self, rows: usize, stride: usize) {
        self.stride = stride;
        if self.vectors.len() < rows * stride {
            self.vectors.resize(rows * stride, Lanes::default());
        }
    }

    pub fn copy(&mut self, other: &Self) {
        self.stride = other.stride;
        self.vectors.clone_from(&other.vectors);
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[Lanes] {
        &self.vectors[row * self.stride..][..self.stride]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, row: usize) -> &mut [Lanes] {
        &mut self.vectors[row * self.stride..][..self.stride]
    }

    /// A row by its columns.
    #[inline(always)]
    pub fn floats(&self, row: usize) -> &[f32] {
        // SAFETY: `Lanes` is `repr(C)` without padding, so a row is one run of floats.
        unsafe { std::slice::from_raw_parts(self.row(row).as_ptr().cast(), self.stride * LANES) }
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

    #[inline(always)]
    pub fn put(&mut self, row: usize, column: usize, value: f32) {
        self.vectors[row * self.stride + column / LANES].0[column % LANES] = value;
    }

    /// Writes sixteen columns from any one.
    #[inline(always)]
    pub fn put_lanes<V: Vector>(&mut self, row: usize, column: usize, value: V) {
        let (row, values) = (self.row_mut(row), value.store().0);
        // SAFETY: as for `floats`.
        let floats =
            unsafe { std::slice::from_raw_parts_mut(row.as_mut_ptr().cast(), row.len() * LANES) };
        floats[column..][..LANES].copy_from_slice(&values);
    }

    /// To each of the first `rows` rows, from vector `first`, adds each row of `steps` times the
    /// row's own entry in the matching one of `columns`: fused, and in their order. Those columns
    /// come before that vector. `N` vectors are summed at a time. Only the lower lanes count in
    /// those of `steps` that have their bit in `sparse`.
    #[inline(always)]
    pub fn eliminate<V: Vector, const N: usize>(
        &mut self,
        rows: usize,
        columns: &[u32],
        steps: &Self,
        first: usize,
        sparse: u64,
    ) {
        assert!(rows * self.stride <= self.vectors.len() && first + steps.stride <= self.stride);
        assert!(columns.len() * steps.stride <= steps.vectors.len());
        assert!(columns.iter().all(|&column| (column as usize) < first * LANES));
        let mut row = if columns.is_empty() { rows } else { 0 };
        while row < rows {
            // SAFETY: the assertions hold, and each strip ends within the rows.
            row += unsafe {
                match rows - row {
                    1 => self.strip::<V, 1, N>(row, columns, steps, first, sparse),
                    2 => self.strip::<V, 2, N>(row, columns, steps, first, sparse),
                    3 => self.strip::<V, 3, N>(row, columns, steps, first, sparse),
                    4 | 7 | 8 => self.strip::<V, 4, N>(row, columns, steps, first, sparse),
                    // Where a vector takes two of sixteen registers, more sums would spill.
                    _ if V::HALVES => self.strip::<V, 4, N>(row, columns, steps, first, sparse),
                    5 | 9 | 10 => self.strip::<V, 5, N>(row, columns, steps, first, sparse),
                    _ => self.strip::<V, STRIP, N>(row, columns, steps, first, sparse),
                }
            };
        }
    }

    /// `R` rows from `row`. Returns `R`.
    ///
    /// # Safety
    /// The assertions of [`Self::eliminate`] hold for those rows.
    #[inline(always)]
    unsafe fn strip<V: Vector, const R: usize, const N: usize>(
        &mut self,
        row: usize,
        columns: &[u32],
        steps: &Self,
        first: usize,
        sparse: u64,
    ) -> usize {
        let mut done = 0;
        while done < steps.stride {
            let at = [row, first, done];
            // SAFETY: the caller's promise, and each block ends within a row of `steps`.
            done += unsafe {
                match (steps.stride - done).min(N) {
                    _ if V::HALVES && sparse.unbounded_shr(done as u32) & 1 == 1 => {
                        self.block::<V::Lower, R, 1>(at, columns, steps)
                    }
                    1 => self.block::<V, R, 1>(at, columns, steps),
                    2 => self.block::<V, R, 2>(at, columns, steps),
                    3 => self.block::<V, R, 3>(at, columns, steps),
                    _ => self.block::<V, R, 4>(at, columns, steps),
                }
            };
        }
        R
    }

    /// `N` vectors after the first `done`, in each of those rows. Returns `N`.
    ///
    /// # Safety
    /// As for [`Self::strip`], and `done + N` is at most the stride of `steps`.
    #[inline(always)]
    unsafe fn block<V: Vector, const R: usize, const N: usize>(
        &mut self,
        [row, first, done]: [usize; 3],
        columns: &[u32],
        steps: &Self,
    ) -> usize {
        let (stride, mut block) = (self.stride, [[V::splat(0.0); N]; R]);
        // SAFETY: the caller's promise keeps every index below within its matrix, whose rows are
        // each one run of floats.
        unsafe {
            let rows = self.vectors.as_mut_ptr().add(row * stride);
            let sum = |row: usize, vector: usize| rows.add(row * stride + first + done + vector);
            for (row, block) in block.iter_mut().enumerate() {
                for (vector, each) in block.iter_mut().enumerate() {
                    *each = V::load(&*sum(row, vector));
                }
            }
            for (index, &column) in columns.iter().enumerate() {
                let mut step = [V::splat(0.0); N];
                for (vector, step) in step.iter_mut().enumerate() {
                    *step =
                        V::load(steps.vectors.get_unchecked(index * steps.stride + done + vector));
                }
                for (row, block) in block.iter_mut().enumerate() {
                    let factor =
                        V::splat(*rows.add(row * stride).cast::<f32>().add(column as usize));
                    for vector in 0..N {
                        block[vector] = factor.mul_add(step[vector], block[vector]);
                    }
                }
            }
            for (row, block) in block.into_iter().enumerate() {
                for (vector, each) in block.into_iter().enumerate() {
                    *sum(row, vector) = each.store();
                }
            }
        }
        N
    }
}
