-- Campaigns about the unquantized system. Every earlier one is about the quantized system, and
-- every earlier worker knows only that.
ALTER TABLE store.campaign
ADD COLUMN system text NOT NULL DEFAULT 'quantized' CHECK (system IN ('quantized', 'unquantized'));

ALTER TABLE store.worker ADD COLUMN semantics_versions int[] NOT NULL DEFAULT '{1}';

-- The unquantized system is searched a whole sector at a time, so scattered partitions cannot be
-- jobs of their own. They wait here, which is a fourth place for a partition to be.
--
-- Invariant: each lies in a job of kind 'retry', whose results count for these partitions alone.
CREATE TABLE store.reopened (
    campaign bigint NOT NULL REFERENCES store.campaign ON DELETE CASCADE,
    partition_id bigint NOT NULL,
    PRIMARY KEY (campaign, partition_id)
);

ALTER TABLE store.job
DROP CONSTRAINT job_kind_check,
ADD CONSTRAINT job_kind_check CHECK (kind IN ('batch', 'heavy', 'refine', 'audit', 'retry'));

CREATE OR REPLACE VIEW store.stretch AS
SELECT
    campaign,
    lo,
    hi,
    'safe' AS verdict,
    NULL::text AS reason,
    FALSE AS is_real,
    worker
FROM store.safe_range
UNION ALL
SELECT
    campaign,
    partition_id AS lo,
    partition_id + 1 AS hi,
    verdict,
    reason,
    is_real,
    worker
FROM store.finding
UNION ALL
SELECT
    j.campaign,
    greatest(j.lo, p.pair * c.per_pair) AS lo,
    least(j.hi, (p.pair + 1) * c.per_pair) AS hi,
    'pending' AS verdict,
    NULL::text AS reason,
    FALSE AS is_real,
    NULL::bigint AS worker
FROM store.job AS j
INNER JOIN store.campaign AS c ON j.campaign = c.id
CROSS JOIN LATERAL generate_series(j.lo / c.per_pair, (j.hi - 1) / c.per_pair) AS p (pair)
WHERE j.kind IN ('batch', 'heavy')
UNION ALL
SELECT
    campaign,
    partition_id AS lo,
    partition_id + 1 AS hi,
    'pending' AS verdict,
    NULL::text AS reason,
    FALSE AS is_real,
    NULL::bigint AS worker
FROM store.reopened;

-- In the next three views, what was proved under networks in doubt is inconclusive.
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
        WHEN s.state = 'running' AND t.rate > 0.001 THEN (c.partitions - t.done) / t.rate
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
    c.system
FROM store.campaign AS c
INNER JOIN store.bundle AS b ON c.bundle = b.digest
CROSS JOIN LATERAL (
    SELECT
        sum(y.safe + y.unsafe + y.boundary + y.inconclusive)::bigint AS done,
        sum(CASE WHEN b.doubt IS NULL THEN y.safe ELSE 0 END)::bigint AS safe,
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

CREATE OR REPLACE VIEW public.partitions AS
SELECT
    c.name AS campaign,
    k.tau_dot,
    k.v_own_lo,
    k.v_int_lo,
    t.advisory,
    p.x_lo,
    p.y_lo,
    t.heading_lo,
    CASE
        WHEN s.verdict = 'safe' AND b.doubt IS NOT NULL THEN 'inconclusive' ELSE s.verdict
    END AS verdict,
    CASE
        WHEN s.verdict = 'safe' AND b.doubt IS NOT NULL THEN 'its networks are in doubt'
        ELSE s.reason
    END AS reason,
    s.is_real,
    s.worker AS worker_id,
    n.id AS partition_id
FROM store.campaign AS c
INNER JOIN store.bundle AS b ON c.bundle = b.digest
INNER JOIN store.stretch AS s ON c.id = s.campaign
-- OFFSET 0 makes Postgres work out the speeds once for a stretch, not once for each partition.
CROSS JOIN LATERAL (SELECT * FROM store.pair_key(c, s.lo / c.per_pair) OFFSET 0) AS k
CROSS JOIN LATERAL generate_series(s.lo, s.hi - 1) AS n (id)
CROSS JOIN LATERAL store.turn_key(c, n.id) AS t
LEFT JOIN store.position_cell AS p ON c.id = p.campaign AND p.digit = (n.id % c.positions)::int;

CREATE OR REPLACE VIEW public.speed_map AS
SELECT
    c.name AS campaign,
    k.tau_dot,
    k.v_own_lo,
    k.v_own_lo + c.q_vel AS v_own_hi,
    k.v_int_lo,
    k.v_int_lo + c.q_vel AS v_int_hi,
    CASE
        WHEN m.real_counterexamples > 0 THEN 'real_collision'
        WHEN m.unsafe > 0 THEN 'unsafe'
        WHEN m.pending > 0 THEN 'pending'
        WHEN m.inconclusive > 0 THEN 'inconclusive'
        WHEN m.boundary > 0 THEN 'boundary'
        WHEN m.safe = c.per_pair THEN 'proved'
    END AS status,
    c.per_pair AS partitions,
    m.safe,
    m.unsafe,
    m.boundary,
    m.inconclusive,
    m.pending,
    m.real_counterexamples
FROM store.campaign AS c
INNER JOIN store.bundle AS b ON c.bundle = b.digest
CROSS JOIN LATERAL (
    SELECT
        s.lo / c.per_pair AS pair,
        coalesce(sum(s.hi - s.lo) FILTER (WHERE s.verdict = 'safe'), 0)::bigint AS safe,
        count(*) FILTER (WHERE s.verdict = 'unsafe') AS unsafe,
        count(*) FILTER (WHERE s.verdict = 'boundary') AS boundary,
        coalesce(sum(s.hi - s.lo) FILTER (WHERE s.verdict = 'inconclusive'), 0)::bigint
            AS inconclusive,
        coalesce(sum(s.hi - s.lo) FILTER (WHERE s.verdict = 'pending'), 0)::bigint AS pending,
        count(*) FILTER (WHERE s.is_real) AS real_counterexamples
    FROM (
        SELECT
            a.lo,
            a.hi,
            CASE
                WHEN a.verdict = 'safe' AND b.doubt IS NOT NULL THEN 'inconclusive' ELSE a.verdict
            END AS verdict,
            a.is_real
        FROM store.stretch AS a
        WHERE a.campaign = c.id
        UNION ALL
        SELECT
            r.partition_id AS lo,
            r.partition_id AS hi,
            NULL AS verdict,
            TRUE AS is_real
        FROM store.refinement AS r
        WHERE r.campaign = c.id AND r.fate = 'real_collision'
    ) AS s
    GROUP BY s.lo / c.per_pair
) AS m
CROSS JOIN LATERAL store.pair_key(c, m.pair) AS k;

-- Each system has a semantics version of its own, and the two systems can be compared.
CREATE OR REPLACE FUNCTION store.require_comparable(before_name text, after_name text)
RETURNS void LANGUAGE plpgsql STABLE AS $$
DECLARE
    b public.campaigns;
    a public.campaigns;
    problem text;
BEGIN
    SELECT * INTO b FROM public.campaigns WHERE name = before_name;
    SELECT * INTO a FROM public.campaigns WHERE name = after_name;
    problem := CASE
        WHEN b.name IS NULL OR a.name IS NULL THEN format(
            'there is no campaign named "%s"; `backreach status` lists them',
            CASE WHEN b.name IS NULL THEN before_name ELSE after_name END)
        WHEN (b.q_pos, b.q_vel, b.q_theta) <> (a.q_pos, a.q_vel, a.q_theta) THEN format(
            'their cells differ: q_pos, q_vel and q_theta are %s, %s, %s against %s, %s, %s; '
            'run both with the same quanta',
            b.q_pos, b.q_vel, b.q_theta, a.q_pos, a.q_vel, a.q_theta)
        WHEN b.system = a.system AND b.semantics_version <> a.semantics_version THEN
            'their semantics versions differ; run both with one release'
        WHEN NOT b.tau_dots && a.tau_dots THEN
            'one is in plane and the other out of plane; run both with the same --tau-dot'
        WHEN least(b.v_own_max, a.v_own_max) - greatest(b.v_own_min, a.v_own_min) < a.q_vel / 2
            OR least(b.v_int_max, a.v_int_max) - greatest(b.v_int_min, a.v_int_min) < a.q_vel / 2
        THEN format(
            'they share no speed pair: v_own %s:%s, v_int %s:%s against v_own %s:%s, v_int %s:%s; '
            'run both over the same speeds',
            b.v_own_min, b.v_own_max, b.v_int_min, b.v_int_max,
            a.v_own_min, a.v_own_max, a.v_int_min, a.v_int_max)
    END;
    IF problem IS NOT NULL THEN
        RAISE EXCEPTION 'cannot compare "%" with "%": %', before_name, after_name, problem
        USING ERRCODE = 'invalid_parameter_value';
    END IF;
END
$$;

COMMENT ON VIEW public.campaigns IS 'One row for each campaign.';
COMMENT ON COLUMN public.campaigns.system IS
'What the verdicts are about: the quantized system, or the unquantized one that flies.';
COMMENT ON COLUMN public.campaigns.sets IS
'Sets visited by the searches. Unquantized: network bounds.';
COMMENT ON COLUMN public.campaigns.budget_sets IS
'The most sets that one partition may visit. Unquantized: the network bounds of one sector.';
COMMENT ON VIEW public.partitions IS
'One row for every partition of every campaign. Verdicts are about campaigns.system.';
COMMENT ON COLUMN public.partitions.reason IS
'Why it is boundary or inconclusive. Unquantized: what was left.';
COMMENT ON COLUMN public.counterexamples.seconds IS
'Seconds from the initial state (rho to tau) to the partition, in campaigns.system.';
COMMENT ON COLUMN public.counterexamples.advisories IS
'The advisory of each second in campaigns.system, separated by spaces.';
COMMENT ON COLUMN public.work_in_flight.kind IS
'batch, heavy (one partition, full budget), retry (an unquantized sector, again), refine or audit.';
COMMENT ON VIEW public.speed_map IS
'One row for each speed pair and tau_dot. Quantized: real collisions can lie inside a proved pair.';
COMMENT ON VIEW public.proved_regions IS
'Disjoint rectangles of proved speeds. Quantized: real collisions can lie inside.';
