//! Operators that weigh and sum: matrix products and convolutions.

use super::form::Form;
use super::node::{Node, require};
use super::sums::Arithmetic;
use super::tensor::{Stage, Tensor, broadcast, count, indices, sizes};

/// The most multiplications in one product: two of the widest layers, with no ReLU between.
const MAX_WORK: usize = 5 << 28;

pub(super) fn follow(node: &Node) -> Option<Tensor> {
    let (a, b) = (node.input(0)?, node.input(1)?);
    match node.op() {
        "MatMul" => matmul(a, b),
        "Gemm" => gemm(node, a, b),
        "Conv" => conv(node, a, b),
        _ => None,
    }
}

/// A tensor of `shape` whose items are sums of `length` products of items of `a` and `b`.
fn product(
    (a, b): (&Tensor, &Tensor),
    (shape, length): (Vec<usize>, usize),
    item: impl FnMut(&[usize]) -> Option<Form>,
) -> Option<Tensor> {
    let cost = |tensor: &Tensor| tensor.size().div_ceil(tensor.items.len().max(1));
    require(count(&shape)?.checked_mul(length)?.checked_mul(cost(a).max(cost(b)))? <= MAX_WORK)?;
    let is_first = a.stage.max(b.stage) == Stage::Moved && !(a.is_constant() && b.is_constant());
    let stage = if is_first { Stage::Weighted } else { Stage::Folded };
    Some(Tensor { stage, ..a.build(shape, item)? })
}

/// As in NumPy: a vector is a row on the left and a column on the right, and stacks broadcast.
fn matmul(a: &Tensor, b: &Tensor) -> Option<Tensor> {
    let without = |product: Tensor, from_end: usize| {
        let mut shape = product.shape.clone();
        shape.remove(shape.len() - from_end);
        product.reshaped(shape)
    };
    match (&a.shape[..], &b.shape[..]) {
        (_, &[length]) => without(matmul(a, &b.reshaped(vec![length, 1])?)?, 1),
        (&[length], _) => without(matmul(&a.reshaped(vec![1, length])?, b)?, 2),
        (&[ref left @ .., rows, length], &[ref right @ .., same, columns]) if length == same => {
            let shape = [&broadcast(left, right)?[..], &[rows, columns]].concat();
            let last = shape.len() - 1;
            product((a, b), (shape, length), |index| {
                let (mut in_a, mut in_b) = (index.to_vec(), index.to_vec());
                let pair = |step| {
                    (in_a[last], in_b[last - 1]) = (step, step);
                    a.at(&in_a).zip(b.at(&in_b))
                };
                Form::dot((0..length).map(pair).collect::<Option<Vec<_>>>()?)
            })
        }
        _ => None,
    }
}

fn gemm(node: &Node, a: &Tensor, b: &Tensor) -> Option<Tensor> {
    let matrix = |tensor: &Tensor, flag| match (&tensor.shape[..], node.int(flag, 0) != 0) {
        (&[rows, columns], true) => {
            tensor.build(vec![columns, rows], |index| tensor.at(&[index[1], index[0]]).cloned())
        }
        ([_, _], false) => Some(tensor.clone()),
        _ => None,
    };
    let product = matmul(&matrix(a, "transA")?, &matrix(b, "transB")?)?;
    let product = Arithmetic::Mul.by(&product, node.float("alpha", 1.0))?;
    let Some(bias) = node.input(2) else { return Some(product) };
    let sum =
        Arithmetic::Add.apply(&product, &Arithmetic::Mul.by(bias, node.float("beta", 1.0))?)?;
    (sum.shape == product.shape).then_some(sum)
}

/// How a kernel moves along one axis of an image.
struct Sweep {
    size: usize,
    stride: usize,
    dilation: usize,
    padding_before: usize,
    steps: usize,
}

impl Sweep {
    fn along(node: &Node, axis: usize, image: &[usize], kernel: &[usize]) -> Option<Self> {
        let setting = |name, at: usize, default| {
            let list = sizes(&node.ints(name, None)?)?;
            let value = if list.is_empty() { default } else { *list.get(at)? };
            count(&[value]).filter(|&value| value >= default)
        };
        let (stride, dilation) = (setting("strides", axis, 1)?, setting("dilations", axis, 1)?);
        let (size, reach) = (image[axis], kernel[axis].checked_sub(1)? * dilation + 1);
        let to_keep_size =
            (size.div_ceil(stride).checked_sub(1)? * stride + reach).saturating_sub(size);
        let (padding_before, padding) = match node.attribute("auto_pad").map(|it| &it.s[..]) {
            None | Some(b"NOTSET" | b"") => {
                let before = setting("pads", axis, 0)?;
                (before, before + setting("pads", image.len() + axis, 0)?)
            }
            Some(b"VALID") => (0, 0),
            Some(b"SAME_UPPER") => (to_keep_size / 2, to_keep_size),
            Some(b"SAME_LOWER") => (to_keep_size.div_ceil(2), to_keep_size),
            Some(_) => return None,
        };
        let steps = (size + padding).checked_sub(reach)? / stride + 1;
        Some(Self { size, stride, dilation, padding_before, steps })
    }

    /// Where a tap of the kernel lies at a step, unless that is in the padding.
    fn position(&self, step: usize, tap: usize) -> Option<usize> {
        let at = (step * self.stride + tap * self.dilation).checked_sub(self.padding_before)?;
        (at < self.size).then_some(at)
    }
}

fn conv(node: &Node, input: &Tensor, weights: &Tensor) -> Option<Tensor> {
    let &[batch, channels, ref image @ ..] = &input.shape[..] else { return None };
    let &[filters, depth, ref kernel @ ..] = &weights.shape[..] else { return None };
    let groups = usize::try_from(node.int("group", 1)).ok().filter(|&groups| groups > 0)?;
    require(image.len() == kernel.len() && filters.is_multiple_of(groups))?;
    require(depth.checked_mul(groups)? == channels)?;
    let sweeps = (0..image.len()).map(|axis| Sweep::along(node, axis, image, kernel));
    let sweeps = sweeps.collect::<Option<Vec<_>>>()?;
    let shape = [batch, filters].into_iter().chain(sweeps.iter().map(|it| it.steps)).collect();
    let taps: Vec<_> = indices(&weights.shape[1..])?.collect();
    let sums = product((input, weights), (shape, taps.len()), |index| {
        let (filter, mut pairs) = (index[1], Vec::new());
        for (tap, weight) in taps.iter().zip(&weights.items[filter * taps.len()..]) {
            let channel = filter / (filters / groups) * depth + tap[0];
            let along = sweeps.iter().zip(&index[2..]).zip(&tap[1..]);
            let pixel = along.map(|((sweep, &step), &tap)| sweep.position(step, tap));
            let at = [Some(index[0]), Some(channel)].into_iter().chain(pixel);
            if let Some(at) = at.collect::<Option<Vec<_>>>() {
                pairs.push((input.at(&at)?, weight));
            }
        }
        Form::dot(pairs)
    })?;
    let Some(bias) = node.input(2) else { return Some(sums) };
    let by_filter = [filters].into_iter().chain(image.iter().map(|_| 1)).collect();
    Arithmetic::Add.apply(&sums, &bias.reshaped(by_filter)?)
}
