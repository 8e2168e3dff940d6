-- The work of each stratum of speed pairs that are expected to cost alike: the partitions that were
-- queued, and those that have been searched in so many seconds of one thread. Like the counters,
-- it is kept in several rows. Earlier campaigns have none planned.
CREATE TABLE store.stratum (
    campaign bigint NOT NULL REFERENCES store.campaign ON DELETE CASCADE,
    stratum int NOT NULL,
    shard int NOT NULL,
    planned bigint NOT NULL DEFAULT 0,
    done bigint NOT NULL DEFAULT 0,
    seconds float8 NOT NULL DEFAULT 0,
    PRIMARY KEY (campaign, stratum, shard)
) WITH (fillfactor = 20);

-- Whether planned batches are left, and the seconds that they will take. Those are null until each
-- stratum has a cost, and while no worker is at the campaign.
CREATE VIEW store.forecast AS
SELECT
    c.id AS campaign,
    coalesce(effort.waiting > 0, FALSE) AS has_batches,
    CASE
        WHEN effort.is_sampled
            THEN greatest(effort.needed - crew.in_hand, 0.1 * effort.needed) / crew.threads
    END AS seconds
FROM store.campaign AS c
CROSS JOIN LATERAL (
    SELECT
        sum(s.waiting) AS waiting,
        bool_and(s.waiting = 0 OR s.done > 0) AS is_sampled,
        sum(s.waiting * s.seconds / nullif(s.done, 0)) AS needed,
        c.per_sector * sum(s.seconds) / nullif(sum(s.done), 0) AS per_sector
    FROM (
        SELECT
            greatest(sum(y.planned - y.done), 0)::float8 AS waiting,
            sum(y.done)::float8 AS done,
            sum(y.seconds) AS seconds
        FROM store.stratum AS y
        WHERE y.campaign = c.id
        GROUP BY y.stratum
    ) AS s
) AS effort
CROSS JOIN LATERAL (
    SELECT
        -- A worker's threads are divided among the campaigns of which it holds leases.
        nullif(sum(w.threads::float8 / held.campaigns), 0) AS threads,
        sum(held.seconds) AS in_hand
    FROM (
        SELECT
            j.worker,
            count(DISTINCT j.campaign) AS campaigns,
            -- An unquantized lease is one sector, begun at once, and may take minutes.
            sum(CASE
                WHEN j.campaign = c.id AND c.system = 'unquantized'
                    THEN least(date_part('epoch', now() - j.leased_at), effort.per_sector)
                ELSE 0
            END) AS seconds
        FROM store.job AS j
        WHERE j.token IS NOT NULL AND j.expires_at > now() AND effort.waiting > 0
        GROUP BY j.worker
        HAVING bool_or(j.campaign = c.id)
    ) AS held
    INNER JOIN store.worker AS w ON held.worker = w.id
) AS crew;

CREATE OR REPLACE VIEW public.campaigns AS
SELECT
    c.name,
    s.state,
    CASE
        WHEN s.verdict_withdrawn THEN 'inconclusive'
        WHEN t.unsafe > 0 THEN 'unsafe'
        WHEN t.inconclusive > 0 OR t.done <> c.partitions THEN 'inconclusive'
        WHEN t.boundary > 0 THEN 'boundary'
        ELSE 'safe'
    END AS verdict,
    s.verdict_withdrawn,
    c.partitions,
    t.done,
    t.safe,
    t.unsafe,
    t.boundary,
    t.inconclusive,
    t.real_witnesses + t.refined_real AS real_counterexamples,
    t.refined_real,
    t.refined_safe,
    t.refined_open,
    r.refine_pending,
    CASE WHEN s.state = 'running' THEN t.rate ELSE 0 END AS partitions_per_second,
    CASE
        WHEN s.state <> 'running' THEN NULL
        WHEN f.has_batches AND t.done < c.partitions THEN f.seconds
        WHEN t.rate > 0.001 THEN (c.partitions - t.done) / t.rate
    END AS eta_seconds,
    t.sets,
    c.q_pos,
    c.q_vel,
    c.q_theta,
    c.v_own_min,
    c.v_own_max,
    c.v_int_min,
    c.v_int_max,
    c.tau_dots,
    c.taus,
    c.budget_sets,
    c.budget_depth,
    c.refine_depth,
    c.refine_budget,
    c.stop_at_first,
    b.origin AS networks,
    b.digest AS networks_digest,
    b.notice AS networks_notice,
    CASE c.system
        WHEN 'quantized'
            THEN 'Verdicts are about the quantized system at the quanta of this campaign.'
        ELSE 'Verdicts are about the unquantized system. The quanta only name the partitions.'
    END AS scope,
    c.semantics_version,
    c.build,
    c.created_at,
    CASE WHEN s.state = 'finished' THEN t.decided_at END AS finished_at,
    c.system,
    c.verify,
    t.verified,
    t.rejected,
    c.collisions,
    c.radius_ft AS radius,
    c.position_error,
    c.heading_error,
    c.speed_error,
    c.turn_error,
    c.intruder_turn,
    c.pilot_delay,
    c.encoding,
    c.weak_turn_deg AS weak_turn,
    c.strong_turn_deg AS strong_turn,
    c.tau_selection,
    c.sensing_range
FROM store.campaign AS c
INNER JOIN store.bundle AS b ON c.bundle = b.digest
INNER JOIN store.forecast AS f ON c.id = f.campaign
CROSS JOIN LATERAL (
    SELECT
        sum(y.safe + y.unsafe + y.boundary + y.inconclusive)::bigint AS done,
        sum(CASE WHEN b.doubt IS NULL THEN y.safe ELSE 0 END)::bigint AS safe,
        sum(CASE WHEN b.doubt IS NULL THEN y.verified ELSE 0 END)::bigint AS verified,
        sum(y.rejected)::bigint AS rejected,
        sum(y.unsafe)::bigint AS unsafe,
        sum(y.boundary)::bigint AS boundary,
        sum(y.inconclusive + CASE WHEN b.doubt IS NULL THEN 0 ELSE y.safe END)::bigint
            AS inconclusive,
        sum(y.real_witnesses)::bigint AS real_witnesses,
        sum(y.refined_real)::bigint AS refined_real,
        sum(y.refined_safe)::bigint AS refined_safe,
        sum(y.refined_open)::bigint AS refined_open,
        sum(y.sets)::bigint AS sets,
        store.per_second(sum(store.faded(y.recent_partitions, y.updated_at)), c.created_at) AS rate,
        max(y.decided_at) AS decided_at
    FROM store.tally AS y
    WHERE y.campaign = c.id
) AS t
CROSS JOIN LATERAL (
    SELECT CASE
        WHEN c.refine_depth IS NULL THEN 0
        ELSE t.unsafe - t.real_witnesses - t.refined_real - t.refined_safe - t.refined_open
    END AS refine_pending
) AS r
CROSS JOIN LATERAL (
    SELECT
        CASE
            WHEN t.done = c.partitions AND r.refine_pending = 0 THEN 'finished' ELSE c.state
        END AS state,
        c.withdrawn_at IS NOT NULL AND t.done <> c.partitions AS verdict_withdrawn
) AS s;

COMMENT ON COLUMN public.campaigns.eta_seconds IS
'Seconds until every partition has a verdict, going by what like speed pairs have cost and by the '
'threads at work. Null while there is no basis for it.';
