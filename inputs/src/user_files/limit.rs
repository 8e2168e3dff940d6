//! How much is read from a user's file or stream, which may be a device or an endless pipe.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

/// The longest line of any text. It ends a stream of zeros long before the limit of a CSV file.
const MAX_LINE_MIB: u64 = 4;

/// The most that is read of one kind of text.
#[derive(Clone, Copy, Debug)]
pub struct Limit {
    kind: &'static str,
    mib: u64,
}

impl Limit {
    /// States or partition keys.
    pub const CSV: Self = Self { kind: "a CSV file", mib: 512 };
    /// A spec or a manifest.
    pub const TOML: Self = Self { kind: "a TOML file", mib: 1 };
    /// Certificates or a key.
    pub const PEM: Self = Self { kind: "a certificate or key", mib: 4 };
    /// One statement.
    pub const SQL: Self = Self { kind: "a statement", mib: 16 };

    /// [`Limit::read`] for a path. A file that is too large is refused unread.
    pub fn read_file(self, path: &Path) -> io::Result<Vec<u8>> {
        let file = File::open(path)?;
        self.admit(file.metadata()?.len())?;
        self.read(file)
    }

    /// All of `source`, or an error that states the limit as soon as it is passed.
    pub fn read(self, mut source: impl Read) -> io::Result<Vec<u8>> {
        let (mut bytes, mut line_start) = (Vec::new(), 0);
        loop {
            let known = bytes.len();
            if source.by_ref().take(1 << 16).read_to_end(&mut bytes)? == 0 {
                return Ok(bytes);
            }
            self.admit(bytes.len() as u64)?;
            let is_break = |byte: &u8| matches!(byte, b'\n' | b'\r');
            let line_end = known + bytes[known..].iter().take_while(|byte| !is_break(byte)).count();
            if (line_end - line_start) as u64 > MAX_LINE_MIB << 20 {
                return Err(too_large(MAX_LINE_MIB, "one line"));
            }
            if let Some(last) = bytes[known..].iter().rposition(is_break) {
                line_start = known + last + 1;
            }
        }
    }

    /// Fails if `bytes` is over the limit.
    fn admit(self, bytes: u64) -> io::Result<()> {
        if bytes > self.mib << 20 { Err(too_large(self.mib, self.kind)) } else { Ok(()) }
    }
}

fn too_large(mib: u64, kind: &str) -> io::Error {
    let problem = format!("it is over the limit of {mib} MiB for {kind}; is it the right file?");
    io::Error::new(io::ErrorKind::FileTooLarge, problem)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn input_is_read_whole_up_to_its_limit_and_no_further() {
        let most = 1 << 20;
        assert_eq!(Limit::TOML.read(io::repeat(b'\n').take(most)).unwrap().len() as u64, most);
        for length in [most + 1, u64::MAX] {
            let error = Limit::TOML.read(io::repeat(b'\n').take(length)).unwrap_err();
            assert!(error.to_string().contains("1 MiB for a TOML file"), "{error}");
        }
    }

    #[test]
    fn each_line_has_a_limit_of_its_own() {
        let lines = |length: u64| {
            let line = || io::repeat(b'0').take(length).chain(&b"\r"[..]);
            Limit::CSV.read(b"header\n".chain(line()).chain(line()))
        };
        assert_eq!(lines(4 << 20).unwrap().len(), (8 << 20) + 9);
        assert!(lines((4 << 20) + 1).unwrap_err().to_string().contains("4 MiB for one line"));
    }
}
