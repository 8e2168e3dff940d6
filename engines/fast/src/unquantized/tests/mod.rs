mod cells;
mod flights;
mod geometry;

use backreach_model::model::SystemKind;
use backreach_model::spec::Preset;
use backreach_model::{Controller, Model};
use backreach_networks::{Policy, shared_material};

use super::BoundedPolicy;

fn unquantized(policy: &Policy) -> BoundedPolicy {
    let model: Model = policy.model().clone().with_system(SystemKind::Unquantized);
    let columns = (0..model.taus().seconds().len()).map(|column| policy.column(column).clone());
    BoundedPolicy::new(Policy::under(model, columns.collect()).unwrap().into()).unwrap()
}

fn published() -> Option<BoundedPolicy> {
    Some(unquantized(&shared_material::networks()?.policy(&Preset::Full.spec()).unwrap()))
}
