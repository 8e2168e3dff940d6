//! Workers' sessions.

use backreach_common::wire::{WireError, known_answer, v1};
use backreach_common::{ModelSettings, SEMANTICS_VERSION};

use super::ids::{SessionKey, WorkerId};
use super::{Store, within};
use crate::Error;

const MAX_THREADS: u32 = 65_536;

/// A row of `find_worker` or `touch_worker`: the id, and why the worker is distrusted.
type Found = Option<(WorkerId, Option<String>)>;

impl Store {
    /// Opens a session for a worker that gave the known answers.
    pub async fn register(
        &self,
        request: &v1::RegisterRequest,
    ) -> Result<v1::RegisterResponse, Error> {
        let [name, build, kernel] =
            [&request.name, &request.build, &request.kernel].map(|t| tidy(t));
        if request.semantics_version != SEMANTICS_VERSION {
            return Err(WireError::Semantics(request.semantics_version).into());
        }
        if request.known_answers != known_answer::codes() {
            tracing::warn!(
                worker = name,
                build,
                "refused a worker that failed the known-answer test"
            );
            return Err(Error::KnownAnswer);
        }
        let shared = |version: &u32| {
            *version == SEMANTICS_VERSION || request.other_semantics_versions.contains(version)
        };
        let versions = ModelSettings::SEMANTICS_VERSIONS.into_iter().filter(shared);
        let (session, lease_seconds) = (rand::random(), self.lease.as_secs_f64());
        let worker_id = sqlx::query_scalar(sql!("workers/register_worker"))
            .bind(session)
            .bind(&name)
            .bind(&build)
            .bind(&kernel)
            .bind(within("the number of threads", request.threads, MAX_THREADS)? as i32)
            .bind(request.only_campaign.as_deref().map(tidy))
            .bind(lease_seconds)
            .bind(versions.map(|version| version as i32).collect::<Vec<_>>())
            .bind(request.can_verify)
            .fetch_one(&self.pool)
            .await?;
        tracing::info!(worker_id, name, build, kernel, threads = request.threads, "worker joined");
        Ok(v1::RegisterResponse { session, worker_id, lease_seconds })
    }

    /// The id of the trusted worker that has this session.
    pub(super) async fn worker(&self, session: SessionKey) -> Result<WorkerId, Error> {
        trusted(
            sqlx::query_as(sql!("workers/find_worker"))
                .bind(session)
                .fetch_optional(&self.pool)
                .await?,
        )
    }

    /// Like [`Store::worker`], and notes that it is alive.
    pub(super) async fn heard_from(&self, session: SessionKey) -> Result<WorkerId, Error> {
        let touch = sqlx::query_as(sql!("workers/touch_worker"))
            .bind(session)
            .bind(self.lease.as_secs_f64());
        trusted(touch.fetch_optional(&self.pool).await?)
    }
}

fn trusted(found: Found) -> Result<WorkerId, Error> {
    match found.ok_or(Error::UnknownSession)? {
        (id, None) => Ok(id),
        (_, Some(reason)) => Err(Error::Distrusted(reason)),
    }
}

/// A worker's words, fit for a log line or a terminal.
fn tidy(text: &str) -> String {
    text.chars()
        .filter(|letter| !letter.is_control())
        .take(super::launch::MAX_NAME_LENGTH)
        .collect()
}
