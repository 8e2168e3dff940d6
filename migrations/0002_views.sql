-- The stable views. Columns may be added at the end, never changed or removed.

CREATE VIEW public.campaigns AS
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
    'Verdicts are about the quantized system at the quanta of this campaign.' AS scope,
    c.semantics_version,
    c.build,
    c.created_at,
    CASE WHEN s.state = 'finished' THEN t.decided_at END AS finished_at
FROM store.campaign AS c
INNER JOIN store.bundle AS b ON c.bundle = b.digest
CROSS JOIN LATERAL (
    SELECT
        sum(y.safe + y.unsafe + y.boundary + y.inconclusive)::bigint AS done,
        sum(y.safe)::bigint AS safe,
        sum(y.unsafe)::bigint AS unsafe,
        sum(y.boundary)::bigint AS boundary,
        sum(y.inconclusive)::bigint AS inconclusive,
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

-- Each stretch lies within one speed pair, so a filter on speeds applies before it is expanded.
CREATE VIEW store.stretch AS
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
WHERE j.kind IN ('batch', 'heavy');

CREATE VIEW public.partitions AS
SELECT
    c.name AS campaign,
    k.tau_dot,
    k.v_own_lo,
    k.v_int_lo,
    t.advisory,
    p.x_lo,
    p.y_lo,
    t.heading_lo,
    s.verdict,
    s.reason,
    s.is_real,
    s.worker AS worker_id,
    n.id AS partition_id
FROM store.campaign AS c
INNER JOIN store.stretch AS s ON c.id = s.campaign
-- OFFSET 0 makes Postgres work out the speeds once for a stretch, not once for each partition.
CROSS JOIN LATERAL (SELECT * FROM store.pair_key(c, s.lo / c.per_pair) OFFSET 0) AS k
CROSS JOIN LATERAL generate_series(s.lo, s.hi - 1) AS n (id)
CROSS JOIN LATERAL store.turn_key(c, n.id) AS t
LEFT JOIN store.position_cell AS p ON c.id = p.campaign AND p.digit = (n.id % c.positions)::int;

CREATE VIEW public.speed_map AS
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
CROSS JOIN LATERAL (
    SELECT
        s.lo / c.per_pair AS pair,
        coalesce(sum(s.hi - s.lo) FILTER (WHERE s.verdict = 'safe'), 0)::bigint AS safe,
        count(*) FILTER (WHERE s.verdict = 'unsafe') AS unsafe,
        count(*) FILTER (WHERE s.verdict = 'boundary') AS boundary,
        count(*) FILTER (WHERE s.verdict = 'inconclusive') AS inconclusive,
        coalesce(sum(s.hi - s.lo) FILTER (WHERE s.verdict = 'pending'), 0)::bigint AS pending,
        count(*) FILTER (WHERE s.is_real) AS real_counterexamples
    FROM (
        SELECT
            a.lo,
            a.hi,
            a.verdict,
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

CREATE VIEW public.counterexamples AS
SELECT
    x.id,
    c.name AS campaign,
    x.tau_dot,
    x.v_own_lo,
    x.v_int_lo,
    x.advisory,
    x.x_lo,
    x.y_lo,
    x.heading_lo,
    x.is_real,
    x.rho,
    x.theta,
    x.psi,
    x.v_own,
    x.v_int,
    x.tau,
    x.seconds,
    x.closest_approach_ft,
    x.straight_approach_ft,
    x.straight_approach_ft >= 500 AS straight_would_miss,
    x.level,
    x.q_pos,
    x.q_vel,
    x.q_theta,
    x.partition_id,
    x.worker AS worker_id,
    x.found_at,
    x.advisories,
    x.flown_advisories
FROM store.counterexample AS x
INNER JOIN store.campaign AS c ON x.campaign = c.id;

-- The unquantized flight, rebuilt from its advisories. Each second the ownship moves along the
-- chord of its arc, and the intruder along the x axis.
CREATE VIEW public.counterexample_steps AS
SELECT
    x.id AS counterexample_id,
    c.name AS campaign,
    s.step,
    greatest(0, x.tau - s.step + 1) AS tau,
    s.previous_advisory,
    s.advisory,
    sqrt((i.x_int - s.x_own) ^ 2 + (i.y_int - s.y_own) ^ 2) AS rho,
    store.wrap_angle(atan2(i.y_int - s.y_own, i.x_int - s.x_own) - s.heading) AS theta,
    store.wrap_angle(-s.heading) AS psi,
    s.x_own,
    s.y_own,
    i.x_int,
    i.y_int
FROM store.counterexample AS x
INNER JOIN store.campaign AS c ON x.campaign = c.id
CROSS JOIN LATERAL (
    SELECT
        h.step,
        h.advisory,
        h.heading,
        lag(h.advisory, 1, 'coc') OVER earlier AS previous_advisory,
        coalesce(sum(h.chord * cos(h.heading + h.turn / 2)) OVER earlier, 0) AS x_own,
        coalesce(sum(h.chord * sin(h.heading + h.turn / 2)) OVER earlier, 0) AS y_own
    FROM (
        SELECT
            a.step::int AS step,
            a.advisory,
            t.turn,
            sum(t.turn) OVER (ORDER BY a.step) - t.turn - x.psi AS heading,
            x.v_own * CASE WHEN t.turn = 0 THEN 1 ELSE sin(t.turn / 2) / (t.turn / 2) END AS chord
        FROM unnest(string_to_array(x.flown_advisories, ' ')) WITH ORDINALITY AS a (advisory, step)
        CROSS JOIN LATERAL (
            SELECT radians(CASE a.advisory
                WHEN 'wl' THEN 1.5 WHEN 'wr' THEN -1.5 WHEN 'sl' THEN 3 WHEN 'sr' THEN -3 ELSE 0
            END) AS turn
        ) AS t
    ) AS h
    WINDOW earlier AS (ORDER BY h.step ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
) AS s
CROSS JOIN LATERAL (
    SELECT
        x.rho * cos(x.theta - x.psi) + x.v_int * (s.step - 1) AS x_int,
        x.rho * sin(x.theta - x.psi) AS y_int
) AS i;

CREATE VIEW public.workers AS
SELECT
    id,
    name,
    CASE
        WHEN distrusted_for IS NOT NULL THEN 'distrusted'
        WHEN departed THEN 'left'
        WHEN live_until < now() THEN 'lost'
        ELSE 'live'
    END AS state,
    threads,
    kernel,
    build,
    partitions,
    store.per_second(store.faded(recent_partitions, reported_at), registered_at)
        AS partitions_per_second,
    registered_at,
    seen_at AS last_contact,
    distrusted_for
FROM store.worker;

CREATE VIEW public.work_in_flight AS
SELECT
    c.name AS campaign,
    j.kind,
    j.worker AS worker_id,
    w.name AS worker,
    j.lo AS partition_id,
    j.hi - j.lo AS partitions,
    k.tau_dot,
    k.v_own_lo,
    k.v_int_lo,
    date_part('epoch', now() - j.leased_at) AS seconds,
    j.losses,
    j.expires_at
FROM store.job AS j
INNER JOIN store.campaign AS c ON j.campaign = c.id
INNER JOIN store.worker AS w ON j.worker = w.id
CROSS JOIN LATERAL store.pair_key(c, j.lo / c.per_pair) AS k
WHERE j.token IS NOT NULL AND c.state = 'running';

CREATE VIEW public.network_files AS
SELECT
    c.name AS campaign,
    f.name AS file_name,
    f.sha256,
    octet_length(f.bytes) AS bytes
FROM store.campaign AS c
INNER JOIN store.bundle_file AS f ON c.bundle = f.bundle;

CREATE VIEW public.audits AS
SELECT
    a.id,
    c.name AS campaign,
    CASE
        WHEN a.mismatches > 0 THEN 'failed'
        WHEN a.cancelled THEN 'cancelled'
        WHEN a.agreed + a.undecided < a.partitions THEN 'running'
        WHEN a.agreed = 0 THEN 'undecided'
        ELSE 'passed'
    END AS result,
    a.seed,
    a.budget_sets,
    a.partitions,
    a.agreed + a.undecided + a.mismatches AS done,
    a.agreed,
    a.undecided,
    a.mismatches,
    a.by_same_worker,
    a.created_at
FROM store.audit AS a
INNER JOIN store.campaign AS c ON a.campaign = c.id;

CREATE VIEW public.audit_mismatches AS
SELECT
    m.audit AS audit_id,
    c.name AS campaign,
    m.partition_id,
    m.stored_verdict,
    m.audited_verdict,
    m.author AS worker_id,
    m.auditor AS auditor_id
FROM store.mismatch AS m
INNER JOIN store.audit AS a ON m.audit = a.id
INNER JOIN store.campaign AS c ON a.campaign = c.id;

CREATE VIEW public.refinements AS
SELECT
    c.name AS campaign,
    x.tau_dot,
    x.v_own_lo,
    x.v_int_lo,
    x.advisory,
    x.x_lo,
    x.y_lo,
    x.heading_lo,
    coalesce(r.fate, 'pending') AS fate,
    r.descendants,
    r.checked,
    r.deepest_level,
    found.id AS counterexample_id,
    r.worker AS worker_id,
    x.partition_id
FROM store.campaign AS c
INNER JOIN store.counterexample AS x ON c.id = x.campaign AND x.level = 0 AND NOT x.is_real
LEFT JOIN store.refinement AS r ON x.campaign = r.campaign AND x.partition_id = r.partition_id
LEFT JOIN store.counterexample AS found
    ON x.campaign = found.campaign AND x.partition_id = found.partition_id AND found.level > 0
WHERE c.refine_depth IS NOT NULL;

CREATE VIEW public.descendants AS
SELECT
    c.name AS campaign,
    d.partition_id,
    d.place,
    d.parent,
    d.level,
    d.q_pos,
    d.q_vel,
    d.q_theta,
    d.tau_dot,
    d.v_own_lo,
    d.v_int_lo,
    d.advisory,
    d.x_lo,
    d.y_lo,
    d.heading_lo,
    coalesce(d.verdict, 'unchecked') AS verdict
FROM store.descendant AS d
INNER JOIN store.campaign AS c ON d.campaign = c.id;
