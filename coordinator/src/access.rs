//! Who may do what: tokens and their roles.

use axum::http::HeaderMap;
use axum::http::header::AUTHORIZATION;
use backreach_common::wire::Secret;
use rand::RngExt;
use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;
use tonic::Status;

/// What a token is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Takes work and returns results.
    Worker,
    /// Does everything.
    Operator,
    /// Looks: status, SQL, metrics and the dashboard.
    Reader,
}

impl Role {
    /// Whether this role may do what `needed` may.
    pub fn covers(self, needed: Self) -> bool {
        self == needed || self == Self::Operator
    }

    /// The word used in flags and messages.
    pub const fn name(self) -> &'static str {
        ["worker", "operator", "reader"][self as usize]
    }
}

/// The tokens of a listener. With none, everyone who can connect is an operator.
#[derive(Clone, Default)]
pub struct Access {
    hashes: Vec<(Role, [u8; 32])>,
}

/// Tokens that would protect nothing.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "each message describes its variant")]
pub enum TokenError {
    #[error(
        "the {} token needs at least {min} printable ASCII characters and no spaces; \
         make one with `openssl rand -hex 24`",
        .0.name(), min = Access::MIN_TOKEN_LENGTH
    )]
    Weak(Role),
    #[error("the {} and {} tokens are the same; give each role its own", .0.name(), .1.name())]
    Shared(Role, Role),
}

impl Access {
    /// The shortest token allowed.
    pub const MIN_TOKEN_LENGTH: usize = 16;

    /// Accepts exactly these tokens.
    pub fn new(tokens: impl IntoIterator<Item = (Role, Secret)>) -> Result<Self, TokenError> {
        let mut access = Self::default();
        for (role, token) in tokens {
            let token = token.expose();
            if token.len() < Self::MIN_TOKEN_LENGTH || !token.bytes().all(|b| b.is_ascii_graphic())
            {
                return Err(TokenError::Weak(role));
            }
            if let Some(other) = access.holder(token) {
                return Err(TokenError::Shared(other, role));
            }
            access.hashes.push((role, Sha256::digest(token).into()));
        }
        Ok(access)
    }

    /// Whether no token is needed.
    pub fn is_open(&self) -> bool {
        self.hashes.is_empty()
    }

    /// Whether there is a token for `role`.
    pub fn has(&self, role: Role) -> bool {
        self.hashes.iter().any(|&(each, _)| each == role)
    }

    /// The role of someone who presents `token`, if they have one.
    pub fn role(&self, token: Option<&str>) -> Option<Role> {
        if self.is_open() { Some(Role::Operator) } else { self.holder(token?) }
    }

    /// The role of a request, by its `Authorization: Bearer` header.
    pub fn role_of_request(&self, headers: &HeaderMap) -> Option<Role> {
        let header = headers.get(AUTHORIZATION).and_then(|value| value.to_str().ok());
        let bearer = header.and_then(|value| value.split_once(' '));
        self.role(bearer.filter(|(kind, _)| kind.eq_ignore_ascii_case("bearer")).map(|(_, t)| t))
    }

    /// Refuses a gRPC call whose token does not cover `needed`.
    pub(crate) fn require(&self, headers: &HeaderMap, needed: Role) -> Result<(), Status> {
        let name = needed.name();
        match self.role_of_request(headers) {
            Some(role) if role.covers(needed) => Ok(()),
            Some(role) => Err(Status::permission_denied(format!(
                "this needs the {name} token, but BACKREACH_TOKEN holds the {} token",
                role.name()
            ))),
            None => Err(Status::unauthenticated(format!(
                "the token is missing or wrong; set BACKREACH_TOKEN to the coordinator's {name} token"
            ))),
        }
    }

    /// Hashes are compared, in constant time, so that timing tells nothing of a token.
    fn holder(&self, token: &str) -> Option<Role> {
        let hash: [u8; 32] = Sha256::digest(token).into();
        self.hashes.iter().find(|(_, each)| each.ct_eq(&hash).into()).map(|&(role, _)| role)
    }
}

/// 128 random bits, in hexadecimal.
pub(crate) fn random_secret() -> Secret {
    Secret::new(&format!("{:032x}", rand::rng().random::<u128>()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn weak_and_shared_tokens_are_refused() {
        let access = |worker, reader| {
            Access::new([(Role::Worker, Secret::new(worker)), (Role::Reader, Secret::new(reader))])
        };
        let (one, other) = ("0123456789abcdef", "fedcba9876543210");
        assert_eq!(access(one, "").err(), Some(TokenError::Weak(Role::Reader)));
        assert_eq!(access(one, one).err(), Some(TokenError::Shared(Role::Worker, Role::Reader)));
        let access = access(one, other).unwrap();
        assert_eq!(access.role(Some(other)), Some(Role::Reader));
        assert_eq!([None, Some(""), Some(&one[1..])].map(|token| access.role(token)), [None; 3]);
    }
}
