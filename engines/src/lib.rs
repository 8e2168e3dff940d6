//! Verdicts for partitions, from the fast engine or the literal one.
//!
//! The engines are synchronous and need no database. A [`Prover`] decides partitions
//! on the current rayon pool:
//!
//! ```
//! use std::sync::Arc;
//!
//! use backreach_engines::{AdvisoryCache, Options, Prover};
//! use backreach_model::spec::{Preset, SpeedRange, TauDots};
//! use backreach_model::{Grid, Spec};
//! use backreach_networks::Bundle;
//!
//! // A slow ownship and a fast intruder, in one plane.
//! let grid = Grid::new(Spec {
//!     v_own: SpeedRange { lo: 100.0, hi: 200.0 },
//!     v_int: SpeedRange { lo: 1100.0, hi: 1200.0 },
//!     tau_dot: TauDots::InPlane,
//!     ..Preset::Full.spec()
//! })?;
//! // `Bundle::from_folder` reads real networks.
//! let policy = Arc::new(Bundle::demo().policy(grid.spec())?);
//! let prover = Prover::new(policy.clone(), Arc::new(AdvisoryCache::new(64 << 20)));
//!
//! let findings = prover.check_range(&grid, grid.ids(), &Options::default())?;
//! let (id, real) = findings
//!     .exceptions
//!     .iter()
//!     .find_map(|(id, outcome)| Some((*id, outcome.counterexample().filter(|c| c.is_real)?)))
//!     .expect("the demo policy has a blind spot");
//! real.witness.verify(&policy, &grid.partition(id).unwrap())?;
//! assert!(real.closest_approach_ft < 500.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod evidence;
pub mod margin;
mod prover;
mod refine;

pub use backreach_checker as checker;
pub use backreach_fast::{AdvisoryCache, meter, tasks};
pub use backreach_literal as literal;
pub use evidence::{Evidence, weights};
pub use prover::{Findings, Options, Prover};
