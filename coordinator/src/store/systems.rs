//! Campaigns' specs and networks, read back from the database.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, PoisonError};

use backreach_common::wire::{System, v1};
use sqlx::{PgConnection, Row};
use tokio::sync::OnceCell;

use super::{CampaignId, Store};
use crate::Error;
use crate::blocking::blocking;

const CACHED_CAMPAIGNS: usize = 64;

type Entry = Arc<OnceCell<Option<Arc<System>>>>;

/// Systems ready for replaying witnesses. They never change, so no entry can be stale.
#[derive(Default)]
pub struct Cache(Mutex<VecDeque<(CampaignId, Entry)>>);

impl Cache {
    pub fn remember(&self, campaign: CampaignId, system: Arc<System>) {
        let _ = self.entry(campaign).set(Some(system));
    }

    pub fn forget(&self, campaign: CampaignId) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).retain(|(id, _)| *id != campaign);
    }

    fn entry(&self, campaign: CampaignId) -> Entry {
        let mut entries = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let known =
            entries.iter().position(|(id, _)| *id == campaign).and_then(|at| entries.remove(at));
        let entry = known.map(|(_, entry)| entry).unwrap_or_default();
        entries.push_front((campaign, Arc::clone(&entry)));
        entries.truncate(CACHED_CAMPAIGNS);
        entry
    }
}

impl Store {
    /// The campaign's system, loaded once, or `None` if there is no such campaign.
    pub async fn system(&self, campaign: CampaignId) -> Result<Option<Arc<System>>, Error> {
        let entry = self.systems.entry(campaign);
        let loaded = entry.get_or_try_init(|| async {
            let Some(message) = self.system_message(campaign).await? else { return Ok(None) };
            Ok::<_, Error>(Some(Arc::new(blocking(move || System::from_stored(message)).await?)))
        });
        Ok(loaded.await?.clone())
    }

    /// The campaign's system as it is sent to workers.
    pub async fn system_message(&self, campaign: CampaignId) -> Result<Option<v1::System>, Error> {
        let mut connection = self.pool.acquire().await?;
        let Some(pinned) = pins(&mut connection, campaign).await? else { return Ok(None) };
        let files = sqlx::query_as(sql!("bundles/load_files")).bind(&pinned.digest);
        let files: Vec<(String, Vec<u8>)> = files.fetch_all(&mut *connection).await?;
        let files: Vec<_> =
            files.into_iter().map(|(name, content)| v1::NetworkFile { name, content }).collect();
        // Without files, it was deleted between the two queries.
        Ok((!files.is_empty()).then_some(v1::System { files, ..pinned }))
    }
}

/// `system` with its files read as `campaign` reads them, if they are that campaign's files.
/// One that was stored before graphs were rewritten as dense layers still runs them through tract.
pub async fn read_as_pinned(
    tx: &mut PgConnection,
    campaign: CampaignId,
    system: Arc<System>,
) -> Result<Arc<System>, Error> {
    match pins(tx, campaign).await? {
        Some(v1::System { digest, fingerprint, .. }) if digest != system.bundle.digest() => {
            let message = v1::System { digest, fingerprint, ..system.to_wire()? };
            Ok(blocking(move || System::from_wire(message)).await.map_or(system, Arc::new))
        }
        _ => Ok(system),
    }
}

/// All that a campaign pins but the files themselves.
pub async fn pins(
    tx: &mut PgConnection,
    campaign: CampaignId,
) -> Result<Option<v1::System>, Error> {
    let row =
        sqlx::query(sql!("campaigns/load_campaign")).bind(campaign).fetch_optional(tx).await?;
    let Some(row) = row else { return Ok(None) };
    let spec = v1::Spec {
        quanta: Some(quanta(&row)?),
        v_own_min: row.try_get("v_own_min")?,
        v_own_max: row.try_get("v_own_max")?,
        v_int_min: row.try_get("v_int_min")?,
        v_int_max: row.try_get("v_int_max")?,
        tau_dots: row.try_get("tau_dots")?,
        taus: row.try_get::<Vec<i64>, _>("taus")?.into_iter().map(|tau| tau as u32).collect(),
    };
    Ok(Some(v1::System {
        spec: Some(spec),
        model: Some(v1::ModelSettings {
            system: row.try_get("system")?,
            collisions: row.try_get("collisions")?,
            radius: row.try_get("radius_ft")?,
            position_error: row.try_get("position_error")?,
            heading_error: row.try_get("heading_error")?,
            speed_error: row.try_get("speed_error")?,
            turn_error: row.try_get("turn_error")?,
            intruder_turn: row.try_get("intruder_turn")?,
            pilot_delay: Some(row.try_get::<i32, _>("pilot_delay")?.into()),
        }),
        files: Vec::new(),
        digest: row.try_get("bundle")?,
        fingerprint: row.try_get("fingerprint")?,
        semantics_version: row.try_get::<i32, _>("semantics_version")? as u32,
    }))
}

/// The quanta of a row that has the three columns.
pub fn quanta(row: &sqlx::postgres::PgRow) -> sqlx::Result<v1::Quanta> {
    let (q_pos, q_vel) = (row.try_get("q_pos")?, row.try_get("q_vel")?);
    Ok(v1::Quanta { q_pos, q_vel, q_theta: row.try_get("q_theta")? })
}
