//! The backreachability engines and the loop that pulls work for them.
//!
//! The engines are synchronous and need no database. A [`Checker`] decides partitions
//! on the current rayon pool:
//!
//! ```
//! use std::sync::Arc;
//!
//! use backreach_common::spec::{Preset, SpeedRange, TauDots};
//! use backreach_common::{Bundle, Grid, Spec};
//! use backreach_worker::{AdvisoryCache, Checker, Job};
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
//! let checker = Checker::new(policy.clone(), Arc::new(AdvisoryCache::new(64 << 20)));
//!
//! let findings = checker.check_range(&grid, grid.ids(), &Job::default())?;
//! let (id, real) = findings
//!     .exceptions
//!     .iter()
//!     .find_map(|(id, outcome)| Some((*id, outcome.counterexample().filter(|c| c.is_real)?)))
//!     .expect("the demo policy has a blind spot");
//! real.witness.verify(&policy, &grid.partition(id).unwrap())?;
//! assert!(real.closest_approach_ft < 500.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod benchmark;
mod cache;
mod checker;
mod fast;
pub mod literal;
mod mix;
pub mod pull;
mod refine;
pub mod reproduction;
mod stop;
mod work;

pub use cache::AdvisoryCache;
pub use checker::{Checker, Findings, Job};
pub use stop::{Stop, Stopped};
pub use work::Work;
