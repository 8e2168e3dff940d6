//! Shrinking a group of doubts by planes under the lead of a rival advisory.
//!
//! Which rival, and where its plane is aimed, are guesses. Any choice gives a valid cut.

use backreach_networks::network::kernel::Kernel;

use super::{Exclusion, Workspace, hull};
use crate::unquantized::polar::{Cut, PolarBox};

/// How much a plane's own slope counts against an axis, beside its looseness. It decides where
/// the network is linear over the box.
const SLOPE_BLAME: f64 = 0.05;

impl Exclusion<'_> {
    /// Bounds the network over `whole`, which holds the group, and cuts each doubt. Notes the
    /// point of each that is likeliest to give its advisory. Gives each axis's blame for them.
    pub(super) fn cut(&mut self, whole: &PolarBox, level: usize) -> [f64; 5] {
        let Workspace { bounds, group, points, pruned, .. } = &mut *self.space;
        let (kernel, bounded) = (Kernel::active(), pruned[..level].last().unwrap_or(self.bounded));
        bounds.enclose(kernel, bounded, &whole.inputs());
        self.work.sets += 1;
        let sign = self.network.best.sign();
        let costs = bounds.estimate().map(|row| row.map(|score| sign * score));
        let (middle, per_reach) =
            (whole.middle(), whole.reach().map(|reach| 1.0 / reach.max(1e-30)));
        let place = |point: [f64; 5]| {
            std::array::from_fn(|k| ((point[k] - middle[k]) * per_reach[k]) as f32)
        };
        let mut blame = [0.0; 5];
        points.clear();
        for advisory in 0..5 {
            let (mut tried, mut last) = ([false; 5], None);
            while let Some(left) = hull(group.iter().filter(|each| each.advisory == advisory)) {
                let (rival, aim) = best_rival(&costs, advisory, place(left.lo), place(left.hi));
                if std::mem::replace(&mut tried[rival], true) {
                    break;
                }
                let mut weights = [0.0; 5];
                (weights[advisory], weights[rival]) = (sign, -sign);
                let plane = bounds.plane(kernel, bounded, weights, aim);
                self.work.cuts += 1;
                let cut = Cut::new(&plane, whole);
                group.retain_mut(|each| each.advisory != advisory || cut.keep(&mut each.part));
                last = Some((plane, cut));
            }
            let Some((plane, cut)) = last else { continue };
            for each in group.iter().filter(|each| each.advisory == advisory) {
                points.push((each.cell, cut.lowest(&each.part)));
                for (k, blame) in blame.iter_mut().enumerate() {
                    *blame += plane.looseness[k] + SLOPE_BLAME * plane.slopes[k].abs();
                }
            }
        }
        blame
    }
}

/// The rival that is estimated to lead by most where it leads least, within the box from `lo` to
/// `hi`, and a point halfway from the box's middle to there.
#[inline]
fn best_rival(
    costs: &[[f32; 5]; 6],
    advisory: usize,
    lo: [f32; 5],
    hi: [f32; 5],
) -> (usize, [f32; 5]) {
    let mut leads = costs[0].map(|cost| costs[0][advisory] - cost);
    for (k, rises) in costs[1..].iter().enumerate() {
        for (lead, rival) in leads.iter_mut().zip(rises) {
            let rise = rises[advisory] - rival;
            *lead += rise * if rise > 0.0 { lo[k] } else { hi[k] };
        }
    }
    let others = (1..5).map(|step| (advisory + step) % 5);
    let rival = others.reduce(|best, next| if leads[next] > leads[best] { next } else { best });
    let rival = rival.expect("there are four rivals");
    let aim = |k: usize| {
        let towards_hi = if costs[k + 1][advisory] > costs[k + 1][rival] { 0.25 } else { 0.75 };
        lo[k] + towards_hi * (hi[k] - lo[k])
    };
    (rival, std::array::from_fn(aim))
}
