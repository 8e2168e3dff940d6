//! The networks: their files, the kernels that run them, and the [`Policy`] that they make.

pub mod bundle;
#[cfg(test)]
#[path = "../../tests/support/damage.rs"]
mod damage;
pub mod network;
pub mod policy;
#[doc(hidden)]
pub mod shared_material;

pub use bundle::Bundle;
pub use policy::Policy;
