//! Creating a campaign, in one transaction, or taking up the one that is already there.

use std::sync::Arc;

use backreach_common::model::SystemKind;
use backreach_common::wire::{self, System, WireError, v1};
use backreach_common::{Advisory, Budget, ModelSettings, RefineLimits, Setting, Spec};
use sqlx::PgConnection;

use super::columns::column;
use super::ids::CampaignId;
use super::steer::Campaign;
use super::{Store, record, schedule, steer, systems, withdraw, within};
use crate::Error;
use crate::blocking::blocking;

pub const MAX_NAME_LENGTH: usize = 200;

/// What may change when a campaign is launched again.
struct Effort {
    sets: i64,
    depth: i32,
    refine: Option<(i32, i32)>,
    stop_at_first: bool,
}

impl Effort {
    fn of(request: &v1::LaunchRequest) -> Result<Self, Error> {
        let budget = request.budget.ok_or(WireError::Missing("budget"))?;
        let refine = request.refine.map(|limits| {
            let depth = within("the refinement's depth", limits.depth, RefineLimits::MAX_DEPTH)?;
            let most = RefineLimits::MAX_PARTITIONS;
            let partitions = within("the refinement's budget", limits.partitions, most)?;
            Ok::<_, Error>((depth as i32, partitions as i32))
        });
        Ok(Self {
            sets: within("the budget of sets", budget.sets, u64::MAX)?,
            depth: within("the depth limit", budget.depth, Budget::MAX_DEPTH)? as i32,
            refine: refine.transpose()?,
            stop_at_first: request.stop_at_first,
        })
    }
}

impl Store {
    /// Returns whether the campaign is new.
    pub async fn launch(&self, request: v1::LaunchRequest) -> Result<bool, Error> {
        let (effort, name) = (Effort::of(&request)?, request.name);
        let too_long = name.chars().count() > MAX_NAME_LENGTH;
        if too_long || name.trim().is_empty() || name.chars().any(char::is_control) {
            return Err(Error::Name(MAX_NAME_LENGTH));
        }
        let message = request.system.ok_or(WireError::Missing("system"))?;
        let fingerprint = message.fingerprint.clone();
        let mut system = Arc::new(blocking(move || System::from_wire(message)).await?);
        if effort.refine.is_some() && system.grid.model().system() != SystemKind::Quantized {
            return Err(Error::quantized_only("refinement"));
        }
        let mut tx = self.exclusive().await?;
        let (id, created) = match Self::find_campaign(&mut tx, &name).await {
            Ok(campaign) => {
                system = systems::read_as_pinned(&mut tx, campaign.id, system).await?;
                (take_up(&mut tx, campaign, &system, &effort).await?, false)
            }
            Err(Error::NoCampaign(_)) => {
                (create(&mut tx, &name, &system, &fingerprint, &effort).await?, true)
            }
            Err(error) => return Err(error),
        };
        if request.verify {
            sqlx::query(sql!("campaigns/start_verifying")).bind(id).execute(&mut *tx).await?;
            sqlx::query(sql!("campaigns/forget_withdrawal")).bind(id).execute(&mut *tx).await?;
            let requeue = sqlx::query(sql!("jobs/requeue_unverified")).bind(id);
            if requeue.execute(&mut *tx).await?.rows_affected() > 0 {
                withdraw::reconcile(&mut tx, id).await?;
            }
        }
        tx.commit().await?;
        tracing::info!(campaign = name, partitions = system.grid.count(), created, "launched");
        self.systems.remember(id, system);
        Ok(created)
    }
}

async fn create(
    tx: &mut PgConnection,
    name: &str,
    System { grid, bundle, .. }: &System,
    fingerprint: &str,
    effort: &Effort,
) -> Result<CampaignId, Error> {
    let (id, spec, files) = (CampaignId(rand::random()), grid.spec(), bundle.files());
    sqlx::query(sql!("bundles/insert_bundle"))
        .bind(bundle.digest())
        .bind(bundle.label())
        .bind(bundle.notice())
        .bind(files.iter().map(|file| file.name.as_str()).collect::<Vec<_>>())
        .bind(files.iter().map(|file| file.sha256.as_str()).collect::<Vec<_>>())
        .bind(files.iter().map(|file| file.bytes.as_slice()).collect::<Vec<_>>())
        .execute(&mut *tx)
        .await?;
    sqlx::query(sql!("campaigns/insert_campaign"))
        .bind(id)
        .bind(name)
        .bind(spec.quanta.q_pos())
        .bind(spec.quanta.q_vel())
        .bind(spec.quanta.q_theta_deg())
        .bind(spec.v_own.lo)
        .bind(spec.v_own.hi)
        .bind(spec.v_int.lo.abs())
        .bind(spec.v_int.hi.abs())
        .bind(column(spec.tau_dot.list(), |&each| i32::from(each)))
        .bind(column(spec.taus.seconds(), |&each| i64::from(each)))
        .bind(grid.v_own_cells().len() as i32)
        .bind(grid.v_int_cells().len() as i32)
        .bind(spec.quanta.headings() as i32)
        .bind(grid.positions().len() as i32)
        .bind(grid.partitions_per_pair() as i64)
        .bind(grid.count() as i64)
        .bind(bundle.digest())
        .bind(fingerprint)
        .bind(grid.model().semantics_version() as i32)
        .bind(wire::build())
        .bind(effort.sets)
        .bind(effort.depth)
        .bind(effort.refine.map(|(depth, _)| depth))
        .bind(effort.refine.map(|(_, partitions)| partitions))
        .bind(effort.stop_at_first)
        .bind(grid.partitions_per_sector() as i64)
        .bind(grid.model().collision().radius_ft())
        .bind(grid.model().turns().deg(Advisory::Wl))
        .bind(grid.model().turns().deg(Advisory::Sl))
        .bind(grid.model().system().name())
        .bind(record::SHARDS)
        .bind(grid.model().collision().when().name())
        .bind(grid.model().value(Setting::PositionError))
        .bind(grid.model().value(Setting::HeadingError))
        .bind(grid.model().value(Setting::SpeedError))
        .bind(grid.model().value(Setting::TurnError))
        .bind(grid.model().value(Setting::IntruderTurn))
        .bind(grid.model().pilot_delay() as i32)
        .bind(grid.model().encoding().name())
        .bind(grid.model().tau_selection().name())
        .bind(grid.model().sensing_range_ft())
        .execute(&mut *tx)
        .await?;
    sqlx::query(sql!("campaigns/insert_positions"))
        .bind(id)
        .bind(column(grid.positions(), |cell| f64::from(cell.x) * spec.quanta.q_pos()))
        .bind(column(grid.positions(), |cell| f64::from(cell.y) * spec.quanta.q_pos()))
        .execute(&mut *tx)
        .await?;
    schedule::queue(tx, id, grid, effort.stop_at_first).await?;
    Ok(id)
}

/// Verdicts already stored stay true under larger limits, so those may rise; nothing else may differ.
async fn take_up(
    tx: &mut PgConnection,
    campaign: Campaign,
    system: &System,
    effort: &Effort,
) -> Result<CampaignId, Error> {
    let pinned = systems::pins(tx, campaign.id).await?.unwrap_or_default();
    let spec = pinned.spec.map(Spec::try_from).transpose()?;
    let (settings, model) =
        (ModelSettings::try_from(pinned.model.unwrap_or_default())?, system.grid.model());
    let differences = [
        (settings.system != Some(model.system()), "another system"),
        (settings != ModelSettings::all_of(model), "other settings of the model"),
        (spec.as_ref() != Some(system.grid.spec()), "a different spec"),
        (pinned.digest != system.bundle.digest(), "other networks"),
        (pinned.semantics_version != model.semantics_version(), "another semantics version"),
        (pinned.fingerprint != system.fingerprint(), "networks that gave other scores"),
    ];
    if let Some((_, difference)) = differences.into_iter().find(|&(differs, _)| differs) {
        return Err(Error::NameTaken { name: campaign.name, difference });
    }
    let id = campaign.not_cancelled()?.id;
    if steer::raise_budget(tx, id, effort.sets, effort.depth).await? {
        steer::requeue_inconclusive(tx, id).await?;
    }
    if let Some((depth, partitions)) = effort.refine {
        let raise =
            sqlx::query(sql!("campaigns/raise_refinement")).bind(id).bind(depth).bind(partitions);
        raise.execute(&mut *tx).await?;
    }
    let stop = sqlx::query(sql!("campaigns/set_stop_at_first")).bind(id).bind(effort.stop_at_first);
    stop.execute(&mut *tx).await?;
    withdraw::reconcile(tx, id).await?;
    Ok(id)
}
