//! The name of the running build, recorded with every result.

use std::fs::File;
use std::io::Read;
use std::path::PathBuf;
use std::sync::OnceLock;

use sha2::{Digest, Sha256};

/// The header of an ELF note that holds a GNU build id, less its first two words.
const BUILD_ID_NOTE: &[u8] = b"\x03\0\0\0GNU\0";

static LIBRARY: OnceLock<PathBuf> = OnceLock::new();

/// Has [`build`] hash this shared library, as the executable that loaded it is another program.
pub fn built_into(library: PathBuf) {
    LIBRARY.get_or_init(|| library);
}

/// The version, a hash of the executable and the CPU family: `0.1.0+3f2a9c01d4e5b6a7 x86_64`.
pub fn build() -> &'static str {
    static BUILD: OnceLock<String> = OnceLock::new();
    BUILD.get_or_init(|| {
        let hash = executable_hash().map_or_else(|| "unknown".to_owned(), |hash| hex(&hash));
        format!("{}+{hash} {}", env!("CARGO_PKG_VERSION"), std::env::consts::ARCH)
    })
}

/// The linker's own hash where there is one, which spares reading the whole file at start-up.
fn executable_hash() -> Option<Vec<u8>> {
    let path = LIBRARY.get().cloned().or_else(|| std::env::current_exe().ok())?;
    let mut file = File::open(path).ok()?;
    let mut bytes = vec![0; 4096];
    file.read_exact(&mut bytes).ok()?;
    if let Some(note) = bytes.windows(16).find(|window| window.starts_with(BUILD_ID_NOTE)) {
        return Some(note[8..].to_vec());
    }
    file.read_to_end(&mut bytes).ok()?;
    Some(Sha256::digest(&bytes)[..8].to_vec())
}

pub(super) fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}
