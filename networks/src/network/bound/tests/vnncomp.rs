//! The bounds, with input splitting, on VNN-COMP's ACAS Xu instances.

use std::fs;
use std::time::Instant;

use crate::network::bound::{Bounded, Bounds, InputSet, Suspicion};
use crate::network::dense::{Dense, Layer};
use crate::network::kernel::Kernel;
use crate::network::{Best, Network, Scaling};
use crate::shared_material;

/// `weights · scores <= limit`, or for an input `X_i`, the same on the inputs.
#[derive(Clone, Copy)]
struct Constraint {
    on_inputs: bool,
    weights: [f64; 5],
    limit: f64,
}

/// Reads one formula, as alternatives that are each a list of constraints.
fn formula<'a>(tokens: &mut impl Iterator<Item = &'a str>) -> Option<Vec<Vec<Constraint>>> {
    tokens.next().filter(|&token| token == "(")?;
    let operator = tokens.next().unwrap();
    if operator == "declare-const" {
        tokens.nth(2);
        return Some(vec![Vec::new()]);
    }
    if let Some(sign) =
        [("<=", 1.0), (">=", -1.0)].iter().find(|each| each.0 == operator).map(|each| each.1)
    {
        let mut constraint = Constraint { on_inputs: false, weights: [0.0; 5], limit: 0.0 };
        for (sign, term) in [sign, -sign].into_iter().zip(&mut *tokens) {
            match term.split_once('_') {
                Some((kind, index)) => {
                    constraint.on_inputs = kind == "X";
                    constraint.weights[index.parse::<usize>().unwrap()] = sign;
                }
                None => constraint.limit = -sign * term.parse::<f64>().unwrap(),
            }
        }
        tokens.next();
        return Some(vec![vec![constraint]]);
    }
    let parts: Vec<_> = std::iter::from_fn(|| formula(tokens)).collect();
    if operator == "or" {
        return Some(parts.concat());
    }
    parts.into_iter().reduce(|all, part| {
        all.iter()
            .flat_map(|one| part.iter().map(move |other| [&one[..], other].concat()))
            .collect()
    })
}

/// A network that gives advisory 0 wherever the scores of `dense` meet the constraints: each other
/// score is what one of those has to spare.
fn with_advisories(dense: &Dense, constraints: &[Constraint]) -> Bounded {
    let (mut layers, mut head) =
        (dense.layers(), Layer { weights: Vec::new(), biases: Vec::new() });
    let last = layers.pop().unwrap();
    let (inputs, own) =
        (last.weights.len() / 5, Constraint { on_inputs: false, weights: [0.0; 5], limit: 0.0 });
    let rivals = constraints.iter().filter(|each| !each.on_inputs).cycle().take(4);
    for Constraint { weights, limit, .. } in [&own].into_iter().chain(rivals) {
        let sum = |values: &[f32], stride: usize| {
            (0..5).map(|score| weights[score] * f64::from(values[score * stride])).sum::<f64>()
        };
        head.weights.extend((0..inputs).map(|input| -sum(&last.weights[input..], inputs) as f32));
        head.biases.push((limit - sum(&last.biases, 1)) as f32);
    }
    layers.push(head);
    Bounded::new(&Network::dense(Dense::new(&layers).unwrap(), Scaling::NONE, Best::Lowest))
        .unwrap()
}

/// Whether no input satisfies all of `constraints`, within a budget of bounds.
fn refutes(network: &Bounded, constraints: &[Constraint], question: &mut Suspicion) -> bool {
    let (mut bounds, mut whole) = (Bounds::default(), [[f64::NAN; 2]; 5]);
    for Constraint { weights, limit, .. } in constraints.iter().filter(|each| each.on_inputs) {
        let input = weights.iter().position(|&weight| weight != 0.0).unwrap();
        whole[input][usize::from(weights[input] > 0.0)] = limit * weights[input];
    }
    let mut boxes = vec![whole];
    while let Some(ranges) = boxes.pop().filter(|_| question.is_open()) {
        let mut set =
            InputSet { centre: ranges.map(|[lo, hi]| lo.midpoint(hi)), generators: [[0.0; 5]; 5] };
        (0..5).for_each(|k| set.generators[k][k] = (ranges[k][1] - ranges[k][0]) / 2.0);
        if bounds.enclose(Kernel::active(), network, &set, 100) {
            bounds.doubt([[-1.0; 5], [1.0; 5]], 0, 0);
            bounds.settle(Kernel::active(), std::slice::from_mut(question));
            continue;
        }
        question.credit -= 1.0;
        let (_, blame) = bounds.unstable();
        let axis = (0..5).max_by(|&a, &b| blame[a].total_cmp(&blame[b])).unwrap();
        for end in 0..2 {
            let mut half = ranges;
            half[axis][end] = set.centre[axis];
            boxes.push(half);
        }
    }
    question.is_open()
}

#[test]
fn no_sat_instance_is_proved_and_nearly_every_unsat_one_is() {
    let (Some(folder), Some(bundle)) =
        (shared_material::path("vnncomp"), shared_material::networks())
    else {
        return;
    };
    let (mut counts, mut seconds) = ([[0; 2]; 2], [0.0; 2]);
    for line in fs::read_to_string(folder.join("expected.csv")).unwrap().lines().skip(1) {
        let [file, property, result] = line.split(',').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let mut members = bundle.members().iter();
        let (_, member) =
            members.find(|(slot, _)| file.contains(&format!("a_{}_", slot.numbers()))).unwrap();
        let dense = member.network.as_dense().unwrap();
        let text = fs::read_to_string(folder.join(property)).unwrap();
        let code: String =
            text.lines().flat_map(|line| [line.split(';').next().unwrap(), " "]).collect();
        let spaced = format!("(and {code})").replace('(', " ( ").replace(')', " ) ");
        let alternatives = formula(&mut spaced.split_whitespace()).unwrap();
        let (started, is_sat) = (Instant::now(), result == "sat");
        let mut question = Suspicion { credit: 200_000.0, seen: false };
        let proved = alternatives
            .iter()
            .all(|each| refutes(&with_advisories(dense, each), each, &mut question));
        assert!(!(proved && is_sat), "{line} was proved");
        counts[usize::from(is_sat)][usize::from(proved)] += 1;
        seconds[usize::from(is_sat)] += started.elapsed().as_secs_f64();
    }
    let [[open, proved], [sat, _]] = counts;
    println!(
        "{proved} of {} unsat instances proved in {:.1} s; {:.1} s on the sat ones",
        open + proved,
        seconds[0],
        seconds[1]
    );
    assert!((open + proved, sat) == (139, 47) && proved >= 130, "{counts:?}");
}
