//! `backreach._native`: the commands, run on threads of the Python process.
//!
//! Nothing here decides anything. A [`call::Call`] turns keyword arguments into flags, runs the
//! command that a shell would, and keeps what it tells its host. No thread but the caller's ever
//! touches the interpreter, and the caller releases the GIL for all that takes time.

mod answer;
mod call;
mod errors;
mod flights;
mod request;
mod steps;
mod weights;

/// The private half of the package. `backreach/_native.pyi` describes it.
#[pyo3::pymodule]
mod _native {
    use std::ffi::OsString;
    use std::io::Write;
    use std::path::PathBuf;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::answer::Answer;
    #[pymodule_export]
    use crate::call::Call;
    #[pymodule_export]
    use crate::flights::Flights;
    #[pymodule_export]
    use crate::steps::step_fields;
    #[pymodule_export]
    use crate::weights::{belies, to_onnx};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Rust's exit code after a panic.
    const PANICKED: u8 = 101;

    /// Names this module's file, whose hash is the build that results record.
    #[pyfunction]
    fn locate(library: PathBuf) {
        backreach_common::wire::built_into(library);
    }

    /// Runs the `backreach` command as the whole process, and gives its exit code.
    #[pyfunction]
    fn main(py: Python<'_>, words: Vec<OsString>) -> u8 {
        py.detach(|| {
            let code = std::panic::catch_unwind(|| backreach::main(words)).unwrap_or(PANICKED);
            // Only a Rust program does this by itself as it ends.
            let _ = std::io::stdout().flush();
            code
        })
    }
}
