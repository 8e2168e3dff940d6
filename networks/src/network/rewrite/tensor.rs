//! A tensor of [`Form`]s. Shapes and indices are the user's, so each access may fail.

use tract_onnx::pb::tensor_proto::DataType;

use super::form::Form;

/// The most values and weights in one tensor: over twice the widest layer that the kernels take.
const MAX_SIZE: usize = 5 << 19;

/// The most dimensions of a tensor.
const MAX_RANK: usize = 8;

/// What the graph has computed since the last ReLU.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Stage {
    /// Nothing that rounds.
    Moved,
    /// One product with weights.
    Weighted,
    /// Then one bias. So far the kernels do the same sums on the file's own numbers.
    Biased,
    /// More, so the layer's weights are new numbers, which must be rounded.
    Folded,
}

#[derive(Clone, Debug)]
pub(super) struct Tensor {
    pub(super) shape: Vec<usize>,
    /// The last index runs fastest.
    pub(super) items: Vec<Form>,
    pub(super) kind: DataType,
    pub(super) stage: Stage,
}

impl Tensor {
    pub(super) fn constant(
        kind: DataType,
        shape: Vec<usize>,
        values: impl IntoIterator<Item = f64>,
    ) -> Option<Self> {
        let count = count(&shape)?;
        let items: Vec<_> = values.into_iter().take(count + 1).map(Form::constant).collect();
        (items.len() == count).then_some(Self { shape, items, kind, stage: Stage::Moved })
    }

    /// A tensor of the same kind and stage, with what `item` gives for each index.
    pub(super) fn build(
        &self,
        shape: Vec<usize>,
        mut item: impl FnMut(&[usize]) -> Option<Form>,
    ) -> Option<Self> {
        let mut size = 0;
        let mut counted = |index: Vec<usize>| {
            let item = item(&index)?;
            size += 1 + item.terms.len();
            (size <= MAX_SIZE).then_some(item)
        };
        let items = indices(&shape)?.map(&mut counted).collect::<Option<_>>()?;
        Some(Self { shape, items, ..*self })
    }

    /// The same items in the same order.
    pub(super) fn reshaped(&self, shape: Vec<usize>) -> Option<Self> {
        (count(&shape)? == self.items.len()).then(|| Self { shape, ..self.clone() })
    }

    /// The item at `index`, which may be that of a shape to which this one broadcasts.
    pub(super) fn at(&self, index: &[usize]) -> Option<&Form> {
        let own = index.get(index.len().checked_sub(self.shape.len())?..)?;
        let step = |offset: usize, (&at, &size): (&usize, &usize)| match size {
            1 => Some(offset),
            _ => (at < size).then(|| offset * size + at),
        };
        self.items.get(own.iter().zip(&self.shape).try_fold(0, step)?)
    }

    pub(super) fn is_constant(&self) -> bool {
        self.items.iter().all(|item| item.terms.is_empty())
    }

    pub(super) fn values(&self) -> Option<Vec<f64>> {
        self.items.iter().map(Form::as_constant).collect()
    }

    pub(super) fn ints(&self) -> Option<Vec<i64>> {
        let int = |value: f64| (value.fract() == 0.0).then_some(value as i64);
        self.values()?.into_iter().map(int).collect()
    }

    /// The one value that it holds throughout.
    pub(super) fn uniform(&self) -> Option<f64> {
        let first = self.items.first()?.as_constant()?;
        self.items.iter().all(|item| item.as_constant() == Some(first)).then_some(first)
    }

    /// Its values and weights, as a measure of work.
    pub(super) fn size(&self) -> usize {
        self.items.iter().map(|item| 1 + item.terms.len()).sum()
    }

    /// The axis that ONNX calls `axis`.
    pub(super) fn axis(&self, axis: i64) -> Option<usize> {
        position(axis, self.shape.len())
    }
}

/// The position among `size` that ONNX counts from either end.
pub(super) fn position(index: i64, size: usize) -> Option<usize> {
    let at = if index < 0 { index + size as i64 } else { index };
    usize::try_from(at).ok().filter(|&at| at < size)
}

pub(super) fn sizes(dims: &[i64]) -> Option<Vec<usize>> {
    dims.iter().map(|&dim| usize::try_from(dim).ok()).collect()
}

/// The items of a tensor of this shape, if it is small enough. No product of its sizes overflows.
pub(super) fn count(shape: &[usize]) -> Option<usize> {
    let bound = shape.iter().try_fold(1usize, |count, &size| count.checked_mul(size.max(1)))?;
    (bound <= MAX_SIZE && shape.len() <= MAX_RANK).then(|| shape.iter().product())
}

/// Every index of a shape, in order.
pub(super) fn indices(shape: &[usize]) -> Option<impl Iterator<Item = Vec<usize>>> {
    Some((0..count(shape)?).map(move |mut rest| {
        let mut index = shape.to_vec();
        for at in index.iter_mut().rev() {
            (*at, rest) = (rest % *at, rest / *at);
        }
        index
    }))
}

/// The shape to which both broadcast.
pub(super) fn broadcast(a: &[usize], b: &[usize]) -> Option<Vec<usize>> {
    let (long, short) = if a.len() >= b.len() { (a, b) } else { (b, a) };
    let mut shape = long.to_vec();
    for (size, &other) in shape.iter_mut().rev().zip(short.iter().rev()) {
        match *size {
            1 => *size = other,
            _ if other == 1 || other == *size => {}
            _ => return None,
        }
    }
    Some(shape)
}
