//! A value of a graph, as an affine function of the neurons of one layer.

/// `constant + Σ weight · neuron`. A weight of zero is kept, so pruning changes no layer's width.
#[derive(Clone, Debug)]
pub(super) struct Form {
    pub(super) terms: Vec<(usize, f64)>,
    pub(super) constant: f64,
}

impl Form {
    pub(super) const fn constant(constant: f64) -> Self {
        Self { terms: Vec::new(), constant }
    }

    pub(super) fn neuron(neuron: usize) -> Self {
        Self { terms: vec![(neuron, 1.0)], constant: 0.0 }
    }

    pub(super) fn as_constant(&self) -> Option<f64> {
        self.terms.is_empty().then_some(self.constant)
    }

    /// With `linear` applied to each weight and to the constant.
    pub(super) fn map(&self, linear: impl Fn(f64) -> f64) -> Self {
        let terms = self.terms.iter().map(|&(neuron, weight)| (neuron, linear(weight)));
        Self { terms: terms.collect(), constant: linear(self.constant) }
    }

    /// `Σ a · b`, if one of each pair is a constant.
    pub(super) fn dot<'a>(pairs: impl IntoIterator<Item = (&'a Self, &'a Self)>) -> Option<Self> {
        // Minus zero is the one start that leaves every single term as it is.
        let (mut weights, mut constant) = (Vec::<Option<f64>>::new(), -0.0);
        for (a, b) in pairs {
            let (form, factor) = match b.as_constant() {
                Some(factor) => (a, factor),
                None => (b, a.as_constant()?),
            };
            constant += form.constant * factor;
            for &(neuron, weight) in &form.terms {
                weights.resize(weights.len().max(neuron + 1), None);
                *weights[neuron].get_or_insert(-0.0) += weight * factor;
            }
        }
        let terms = weights.into_iter().enumerate().filter_map(|(at, weight)| Some((at, weight?)));
        Some(Self { terms: terms.collect(), constant })
    }

    /// `self + factor · other`.
    pub(super) fn plus(&self, factor: f64, other: &Self) -> Option<Self> {
        Self::dot([(self, &Self::constant(1.0)), (other, &Self::constant(factor))])
    }
}
