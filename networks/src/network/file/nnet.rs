//! The .nnet text format (Kyle Julian, Stanford, 2016).
//!
//! After the comments come seven header lines: counts, layer sizes, an unused flag,
//! least inputs, greatest inputs, means and ranges. Each layer then has a line of
//! weights for each neuron, and a line for each bias. Inputs are not clamped to the
//! header's bounds, so that a network means the same here as in ONNX.

use backreach_inputs::user_files::text::{decode, excerpt};

use super::FileError;
use crate::network::Scaling;
use crate::network::dense::Layer;

/// The lines that hold numbers, each with its number in the file.
struct Lines<'a> {
    rest: std::vec::IntoIter<(usize, &'a str)>,
    current: usize,
    /// The number of inputs.
    width: usize,
}

/// The layers of a network of `width` inputs, and their scaling.
pub(super) fn read(bytes: &[u8], width: usize) -> Result<(Vec<Layer>, Scaling), FileError> {
    let text = decode(bytes);
    let content = text.lines().map(|line| line.split("//").next().unwrap_or_default().trim());
    let numbered: Vec<_> = (1..).zip(content).filter(|(_, line)| !line.is_empty()).collect();
    // A cut inside the last number leaves another valid number.
    if let [.., (_, before), (_, last)] = numbered[..]
        && before.ends_with(',')
        && !last.ends_with(',')
        && !text.ends_with('\n')
    {
        return Err(FileError::Damaged("it ends in the middle of a line".into()));
    }
    let mut lines = Lines { rest: numbered.into_iter(), current: 0, width };
    let sizes = lines.sizes()?;
    let scaling = lines.scaling()?;
    let layers =
        (1..).zip(sizes.windows(2)).map(|(layer, pair)| lines.layer(layer, pair[0], pair[1]));
    let layers = layers.collect::<Result<_, _>>()?;
    match lines.rest.next() {
        Some((line, _)) => {
            let problem = "there is more after the last layer that the header declares".into();
            Err(FileError::Line { line, problem })
        }
        None => Ok((layers, scaling)),
    }
}

impl Lines<'_> {
    fn sizes(&mut self) -> Result<Vec<usize>, FileError> {
        let counts = self.numbers("the header")?;
        let sizes = self.numbers("the layer sizes")?;
        if sizes.iter().any(|size| size.fract() != 0.0 || *size < 1.0) {
            return Err(self.fault("layer sizes must be whole numbers above 0".into()));
        }
        let declared = [sizes.len() as f64 - 1.0, sizes[0], sizes[sizes.len() - 1]];
        if !counts.starts_with(&declared) {
            return Err(self.fault(
                "the layer sizes do not match the counts of layers, inputs and outputs before them"
                    .into(),
            ));
        }
        match sizes[0] as usize {
            inputs if inputs == self.width => {
                Ok(sizes.into_iter().map(|size| size as usize).collect())
            }
            inputs => Err(FileError::Inputs(inputs)),
        }
    }

    /// Older headers list inputs that the network lacks. The last range is the output's.
    fn scaling(&mut self) -> Result<Scaling, FileError> {
        self.numbers("the flag line")?;
        self.for_each_input("the least inputs", 0.0)?;
        self.for_each_input("the greatest inputs", 0.0)?;
        let (mean, _) = self.for_each_input("the means", 0.0)?;
        let (range, output_range) = self.for_each_input("the ranges", 1.0)?;
        let scaling = Scaling { mean, range };
        if !scaling.is_usable() || output_range.is_some_and(|range| range <= 0.0) {
            return Err(self.fault("every range must be above 0".into()));
        }
        Ok(scaling)
    }

    /// A line's number for each input, filled up to five, and its last if it has more.
    fn for_each_input(
        &mut self,
        what: &str,
        fill: f64,
    ) -> Result<([f64; 5], Option<f64>), FileError> {
        let (numbers, width) = (self.numbers(what)?, self.width);
        let Some((inputs, rest)) = numbers.split_at_checked(width) else {
            return Err(self.fault(format!("{what} need {width} values, not {}", numbers.len())));
        };
        Ok((
            std::array::from_fn(|at| inputs.get(at).copied().unwrap_or(fill)),
            rest.last().copied(),
        ))
    }

    fn layer(&mut self, layer: usize, inputs: usize, neurons: usize) -> Result<Layer, FileError> {
        Ok(Layer {
            weights: self.block(neurons, inputs, &format!("the weights of layer {layer}"))?,
            biases: self.block(neurons, 1, &format!("the biases of layer {layer}"))?,
        })
    }

    fn block(&mut self, rows: usize, columns: usize, what: &str) -> Result<Vec<f32>, FileError> {
        let mut block = Vec::new();
        for _ in 0..rows {
            let row = self.numbers(what)?;
            if row.len() != columns {
                let found = row.len();
                return Err(self.fault(format!(
                    "{what} need {columns} values a line, not {found}; the file is truncated or damaged"
                )));
            }
            block.extend(row.into_iter().map(|value| value as f32));
        }
        Ok(block)
    }

    /// The next line's numbers, of which there is at least one.
    fn numbers(&mut self, what: &str) -> Result<Vec<f64>, FileError> {
        let ended = || FileError::Damaged(format!("it ends before the end of {what}"));
        let (line, text) = self.rest.next().ok_or_else(ended)?;
        self.current = line;
        let number = |field: &str| match field.trim().parse::<f64>() {
            Ok(value) if (value as f32).is_finite() => Ok(value),
            _ => Err(self.fault(format!("{} in {what} is not a finite number", excerpt(field)))),
        };
        text.trim_end_matches([',', ' ', '\t']).split(',').map(number).collect()
    }

    fn fault(&self, problem: String) -> FileError {
        FileError::Line { line: self.current, problem }
    }
}
