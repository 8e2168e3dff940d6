//! A campaign's spec and networks, pinned so that every machine verifies the same system.

use std::sync::Arc;

use backreach_model::grid::GridError;
use backreach_model::plant::Observation;
use backreach_model::quanta::Cell;
use backreach_model::spec::{SpeedRange, TauDots};
use backreach_model::{Budget, Grid, ModelSettings, Partition, Quanta, RefineLimits, Spec};
use backreach_networks::Policy;
use backreach_networks::bundle::{Bundle, BundleError};
use prost::Message;
use sha2::{Digest, Sha256};

use super::build::hex;
use super::{MAX_NETWORK_BYTES, WireError, v1};

/// Everything needed to check or replay a campaign's partitions.
pub struct System {
    /// The partitions, and the spec that they come from.
    pub grid: Grid,
    /// The network files.
    pub bundle: Bundle,
    /// The networks, ready to run.
    pub policy: Arc<Policy>,
}

impl System {
    /// Loads the networks, and checks them against what the message pins.
    pub fn from_wire(message: v1::System) -> Result<Self, WireError> {
        let system = Self::from_stored(message)?;
        match system.bundle.doubt() {
            Some(doubt) => Err(BundleError::doubted(doubt).into()),
            None => Ok(system),
        }
    }

    /// The same for showing a stored campaign, even if its networks are
    /// [in doubt](Bundle::doubt). No verdict may be drawn from those.
    pub fn from_stored(message: v1::System) -> Result<Self, WireError> {
        if !ModelSettings::SEMANTICS_VERSIONS.contains(&message.semantics_version) {
            return Err(WireError::Semantics(message.semantics_version));
        }
        let settings = ModelSettings::try_from(message.model.unwrap_or_default())?;
        check_size(message.files.iter().map(|file| file.content.len()))?;
        let spec: Spec = message.spec.ok_or(WireError::Missing("spec"))?.try_into()?;
        let files = message.files.into_iter().map(|file| (file.name, file.content));
        let bundle = Bundle::from_stored(files.collect(), &message.digest)?;
        if bundle.digest() != message.digest {
            return Err(WireError::Digest { pinned: message.digest, actual: bundle.digest() });
        }
        let impossible = |_| WireError::Impossible("model");
        let model = settings.apply(bundle.model(spec.taus.clone())).map_err(impossible)?;
        if message.semantics_version != model.semantics_version() {
            return Err(WireError::Impossible("semantics version for its model"));
        }
        let grid = Grid::under(model, spec).map_err(|error| match error {
            GridError::Spec(error) => WireError::Spec(error),
            GridError::Model(_) => WireError::Impossible("model for its quanta"),
        })?;
        let policy =
            Arc::new(bundle.policy(grid.spec())?.with_settings(settings).map_err(impossible)?);
        let system = Self { policy, grid, bundle };
        if system.fingerprint() != message.fingerprint {
            return Err(WireError::Fingerprint);
        }
        Ok(system)
    }

    /// The message from which [`System::from_wire`] rebuilds this system.
    pub fn to_wire(&self) -> Result<v1::System, WireError> {
        let files = self.bundle.files();
        check_size(files.iter().map(|file| file.bytes.len()))?;
        Ok(v1::System {
            spec: Some(self.grid.spec().into()),
            files: files
                .iter()
                .map(|file| v1::NetworkFile {
                    name: file.name.clone(),
                    content: file.bytes.to_vec(),
                })
                .collect(),
            digest: self.bundle.digest(),
            fingerprint: self.fingerprint(),
            semantics_version: self.grid.model().semantics_version(),
            model: Some(self.settings().into()),
        })
    }

    /// What its spec changes in the model.
    pub fn settings(&self) -> ModelSettings {
        ModelSettings::of(self.grid.model())
    }

    /// SHA-256 over the spec, the networks, the semantics version and the model's settings.
    pub fn identity(&self) -> String {
        let spec = v1::Spec::from(self.grid.spec()).encode_to_vec();
        let hash = Sha256::new().chain_update(spec).chain_update(self.bundle.digest());
        let hash = hash.chain_update(self.grid.model().semantics_version().to_le_bytes());
        // The defaults encode to no bytes, so a new setting renames no campaign.
        hex(&hash.chain_update(v1::ModelSettings::from(self.settings()).encode_to_vec()).finalize())
    }

    /// SHA-256 over every network's scores at fixed inputs.
    pub fn fingerprint(&self) -> String {
        let mut hash = Sha256::new();
        for column in 0..self.policy.taus().seconds().len() {
            for network in self.policy.column(column) {
                for step in (0..8).map(f64::from) {
                    let seen = Observation {
                        rho: 400.0 + 900.0 * step * step,
                        theta: 0.8 * step - 2.9,
                        psi: 2.7 - 0.7 * step,
                        v_own: 110.0 + 150.0 * step,
                        v_int: 1150.0 - 160.0 * step,
                    };
                    // Kernels may differ in the sign of a zero, which adding zero removes.
                    // A network that fails here fails everywhere alike, and is refused in use.
                    for score in network.try_scores(&seen).into_iter().flatten() {
                        hash.update((score + 0.0).to_le_bytes());
                    }
                }
            }
        }
        hex(&hash.finalize())
    }
}

fn check_size(files: impl Iterator<Item = usize>) -> Result<(), WireError> {
    match files.sum() {
        bytes if bytes > MAX_NETWORK_BYTES => Err(WireError::NetworksTooLarge(bytes)),
        _ => Ok(()),
    }
}

impl From<Quanta> for v1::Quanta {
    fn from(quanta: Quanta) -> Self {
        Self { q_pos: quanta.q_pos(), q_vel: quanta.q_vel(), q_theta: quanta.q_theta_deg() }
    }
}

fn quanta(message: Option<v1::Quanta>) -> Result<Quanta, WireError> {
    let sizes = message.ok_or(WireError::Missing("quanta"))?;
    Ok(Quanta::new(sizes.q_pos, sizes.q_vel, sizes.q_theta)?)
}

impl From<&Spec> for v1::Spec {
    fn from(spec: &Spec) -> Self {
        Self {
            quanta: Some(spec.quanta.into()),
            v_own_min: spec.v_own.lo,
            v_own_max: spec.v_own.hi,
            v_int_min: spec.v_int.lo,
            v_int_max: spec.v_int.hi,
            tau_dots: spec.tau_dot.list().iter().map(|&each| each.into()).collect(),
            taus: spec.taus.seconds().to_vec(),
        }
    }
}

impl TryFrom<v1::Spec> for Spec {
    type Error = WireError;

    fn try_from(message: v1::Spec) -> Result<Self, WireError> {
        Ok(Self {
            quanta: quanta(message.quanta)?,
            v_own: SpeedRange { lo: message.v_own_min, hi: message.v_own_max },
            v_int: SpeedRange { lo: message.v_int_min, hi: message.v_int_max },
            tau_dot: match message.tau_dots[..] {
                [0] => TauDots::InPlane,
                [-1] => TauDots::OutOfPlane,
                [0, -1] => TauDots::Both,
                _ => return Err(WireError::Impossible("list of tau_dots")),
            },
            taus: message.taus.try_into()?,
        })
    }
}

impl TryFrom<v1::Partition> for Partition {
    type Error = WireError;

    fn try_from(key: v1::Partition) -> Result<Self, WireError> {
        let quanta = quanta(key.quanta)?;
        let cell = |edge: f64| (edge / quanta.q_pos()).round() as i32;
        Ok(Self {
            quanta,
            tau_dot: key.tau_dot.try_into()?,
            v_own_lo: key.v_own_lo,
            v_int_lo: key.v_int_lo,
            heading: (key.heading_lo / quanta.q_theta_deg()).round() as u32,
            advisory: key.advisory.parse().map_err(|_| WireError::Impossible("advisory"))?,
            position: Cell { x: cell(key.x_lo), y: cell(key.y_lo) },
        })
    }
}

impl From<Budget> for v1::Budget {
    fn from(Budget { sets, depth }: Budget) -> Self {
        Self { sets, depth }
    }
}

impl From<v1::Budget> for Budget {
    fn from(v1::Budget { sets, depth }: v1::Budget) -> Self {
        Self { sets, depth }
    }
}

impl From<RefineLimits> for v1::RefineLimits {
    fn from(RefineLimits { depth, partitions }: RefineLimits) -> Self {
        Self { depth, partitions }
    }
}

impl From<v1::RefineLimits> for RefineLimits {
    fn from(v1::RefineLimits { depth, partitions }: v1::RefineLimits) -> Self {
        Self { depth, partitions }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::demo_system;

    #[test]
    fn a_system_is_refused_unless_it_is_the_one_pinned() {
        let system = demo_system();
        let message = system.to_wire().unwrap();
        let arrived = System::from_wire(message.clone()).unwrap();
        assert_eq!(arrived.grid.spec(), system.grid.spec());

        let refusal = |change: fn(&mut v1::System)| {
            let mut message = message.clone();
            change(&mut message);
            System::from_wire(message).err().unwrap()
        };
        assert!(matches!(refusal(|m| m.digest.push('0')), WireError::Digest { .. }));
        assert!(matches!(refusal(|m| m.fingerprint.clear()), WireError::Fingerprint));
        assert!(matches!(refusal(|m| m.semantics_version = 99), WireError::Semantics(_)));
        assert!(matches!(refusal(|m| m.semantics_version = 2), WireError::Impossible(_)));
        let unannounced = |m: &mut v1::System| {
            m.model =
                Some(v1::ModelSettings { system: Some("unquantized".into()), ..Default::default() })
        };
        assert!(matches!(refusal(unannounced), WireError::Impossible(_)));
        let wider = |m: &mut v1::System| m.model.as_mut().unwrap().radius = Some(600.0);
        assert!(matches!(refusal(wider), WireError::Impossible(_)));
        assert!(matches!(
            refusal(|m| m.files[0].content = vec![0; MAX_NETWORK_BYTES]),
            WireError::NetworksTooLarge(_)
        ));
    }
}
