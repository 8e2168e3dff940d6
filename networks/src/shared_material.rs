//! For tests: the published networks and reference results, which cannot be committed.
//!
//! They are looked for in `BACKREACH_SHARED`, by default `../shared` beside the checkout.
//! Without them a test returns early and is listed as skipped; with `CI=true` it fails.
//!
//! ```no_run
//! # use crate::shared_material;
//! let Some(networks) = shared_material::path("networks") else { return };
//! ```

use std::io::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, thread};

use crate::Bundle;

/// The path of a file or folder of the material, or `None` after recording a skip.
///
/// # Panics
/// If it is absent and `CI` is `true`.
pub fn path(relative: &str) -> Option<PathBuf> {
    let checkout = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let root = env::var_os("BACKREACH_SHARED").filter(|root| !root.is_empty());
    let path = checkout.join(root.unwrap_or_else(|| "../shared".into())).join(relative);
    let found = path.canonicalize().ok();
    if found.is_none() {
        skip(&format!("needs {relative} in BACKREACH_SHARED"));
    }
    found
}

/// The 45 published networks, or `None` after recording a skip.
///
/// # Panics
/// If they are damaged, or absent while `CI` is `true`.
pub fn networks() -> Option<Bundle> {
    Some(Bundle::from_folder(&path("networks")?).expect("the shared networks are readable"))
}

/// Records that the running test is skipped, in the file that `scripts/test` lists.
///
/// # Panics
/// If `CI` is `true`, where nothing may be skipped.
pub fn skip(reason: &str) {
    let line = format!("{}: {reason}\n", thread::current().name().unwrap_or("a test"));
    assert!(!env::var("CI").is_ok_and(|ci| ci == "true"), "CI skips nothing, but {line}");
    eprint!("skipped {line}");
    if let Some(list) = env::var_os("BACKREACH_SKIPPED_LIST") {
        let file = fs::OpenOptions::new().create(true).append(true).open(list);
        file.and_then(|mut file| file.write_all(line.as_bytes()))
            .expect("the list of skips is writable");
    }
}
