//! A set of states, as a layer for each stage.

use super::issued::Issued;
use super::layer::{Layer, Site};
use super::patch::Patch;

/// The states of one tile, heading cell and stage that have issued the same advisories.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub tile: [i32; 2],
    pub heading: u32,
    /// How long before the collision, as [`Stages`](super::stages::Stages) counts it.
    pub stage: u16,
    pub issued: Issued,
}

/// Patches by [`Place`]. A sweep works on two layers at a time, which stay in the CPU's cache.
#[derive(Default)]
pub struct Region {
    layers: Vec<Layer>,
    /// The last stage that the region speaks for, if it does not speak for all.
    horizon: Option<u16>,
}

impl Place {
    #[inline]
    pub const fn site(&self) -> Site {
        Site { tile: self.tile, heading: self.heading, pending: self.issued.pending() }
    }
}

impl Region {
    /// The region that speaks for no stage before the collision.
    pub const fn unknown() -> Self {
        Self { layers: Vec::new(), horizon: Some(0) }
    }

    /// Whether states of this stage that are not in the region are ruled out.
    #[inline]
    pub fn covers(&self, stage: u16) -> bool {
        self.horizon.is_none_or(|horizon| stage <= horizon)
    }

    /// The last stage that it speaks for, if it does not speak for all.
    pub const fn horizon(&self) -> Option<u16> {
        self.horizon
    }

    /// How many patches it holds.
    pub fn patches(&self) -> usize {
        self.layers.iter().map(Layer::patches).sum()
    }

    /// The same states, on position cells of half the side.
    pub fn halved(&self) -> Self {
        let halved = |layer: &Layer| {
            let mut finer = Layer::default();
            for (site, issued, patch) in layer.iter() {
                let corner = Site { tile: site.tile.map(|tile| 2 * tile), ..site };
                for (offset, quarter) in patch.quartered() {
                    finer.add(corner.offset(offset), issued, &quarter);
                }
            }
            finer
        };
        Self { layers: self.layers.iter().map(halved).collect(), horizon: self.horizon }
    }

    /// Whether it speaks for fewer stages than `other`.
    pub fn ends_before(&self, other: &Self) -> bool {
        self.horizon.is_some_and(|horizon| other.covers(horizon + 1))
    }

    /// Whether every state of the second before the collision is ruled out.
    pub fn rules_out_all(&self) -> bool {
        self.covers(1) && self.layer(1).is_none_or(Layer::is_empty)
    }

    /// Stops speaking for the stages after `horizon`.
    pub fn cut_off(&mut self, horizon: u16) {
        self.layers.truncate(usize::from(horizon) + 1);
        self.horizon = Some(horizon);
    }

    #[inline]
    pub fn get(&self, place: &Place) -> Option<&Patch> {
        self.layer(place.stage)?.get(&place.site(), place.issued.latest())
    }

    /// The states of one stage, unless it has never had any.
    #[inline]
    pub fn layer(&self, stage: u16) -> Option<&Layer> {
        self.layers.get(usize::from(stage))
    }

    pub fn layer_mut(&mut self, stage: u16) -> &mut Layer {
        let stage = usize::from(stage);
        self.layers.resize_with(self.layers.len().max(stage + 1), Layer::default);
        &mut self.layers[stage]
    }

    /// Takes out the states that are farthest from the collision, with their stage.
    pub fn take_earliest(&mut self) -> Option<(u16, Layer)> {
        let stage = self.layers.iter().rposition(|layer| !layer.is_empty())?;
        Some((stage as u16, std::mem::take(&mut self.layers[stage])))
    }

    /// The empty region with the same horizon.
    pub const fn emptied(&self) -> Self {
        Self { layers: Vec::new(), horizon: self.horizon }
    }
}

#[cfg(test)]
mod tests {
    use backreach_model::Advisory::Wl;

    use super::*;

    #[test]
    fn a_region_rules_out_nothing_beyond_its_horizon() {
        let place = |stage| Place { tile: [-1, 2], heading: 7, stage, issued: Wl.into() };
        let (mut region, unknown) = (Region::default(), Region::unknown());
        assert!(region.rules_out_all() && !unknown.rules_out_all());
        for stage in [1, 9] {
            region.layer_mut(stage).add(place(stage).site(), Wl, &Patch::whole(1));
        }
        assert!(region.covers(u16::MAX) && !region.rules_out_all());
        assert!(region.get(&place(9)).is_some() && region.get(&place(5)).is_none());
        region.cut_off(4);
        assert!(region.covers(4) && !region.covers(5) && region.get(&place(9)).is_none());
        assert!(unknown.ends_before(&region) && region.ends_before(&Region::default()));
        assert!(!region.ends_before(&region) && !Region::default().ends_before(&region));
    }
}
