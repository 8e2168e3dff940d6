-- Verdicts that the independent checker has confirmed. Every default says that it has not, so
-- nothing that a build without the checker stores can count as verified.
ALTER TABLE store.campaign ADD COLUMN verify boolean NOT NULL DEFAULT FALSE;

ALTER TABLE store.worker ADD COLUMN can_verify boolean NOT NULL DEFAULT FALSE;

-- The worker that ran the checker: the one that gave the verdicts, or an auditor.
ALTER TABLE store.safe_range ADD COLUMN verified_by bigint;

ALTER TABLE store.finding ADD COLUMN rejected boolean NOT NULL DEFAULT FALSE;

ALTER TABLE store.tally
ADD COLUMN verified bigint NOT NULL DEFAULT 0,
ADD COLUMN rejected bigint NOT NULL DEFAULT 0;

ALTER TABLE store.audit ADD COLUMN checker boolean NOT NULL DEFAULT FALSE;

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
    c.system,
    c.verify,
    t.verified,
    t.rejected
FROM store.campaign AS c
INNER JOIN store.bundle AS b ON c.bundle = b.digest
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

CREATE OR REPLACE VIEW public.audits AS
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
    a.created_at,
    a.checker
FROM store.audit AS a
INNER JOIN store.campaign AS c ON a.campaign = c.id;

COMMENT ON COLUMN public.campaigns.verify IS
'Whether a new safe verdict is taken only once the independent checker has confirmed it.';
COMMENT ON COLUMN public.campaigns.verified IS
'Safe partitions whose proofs the checker has confirmed, under --verify or in an audit.';
COMMENT ON COLUMN public.campaigns.rejected IS
'Partitions that are inconclusive because the checker rejected their proofs. It should be 0.';
COMMENT ON VIEW public.audits IS
'One row for each re-check of a campaign, with the literal engine or the checker.';
COMMENT ON COLUMN public.audits.checker IS
'Whether the proofs are made again and given to the checker. If not, the literal engine searches.';
COMMENT ON COLUMN public.audits.budget_sets IS
'The most sets that the audit may visit for one partition.';
COMMENT ON COLUMN public.audits.agreed IS 'Verdicts that the audit repeated.';
COMMENT ON COLUMN public.audits.mismatches IS
'Partitions that were called both safe and unsafe, or whose proofs the checker rejected.';
COMMENT ON COLUMN public.audit_mismatches.audited_verdict IS
'The verdict of the audit; inconclusive where the checker rejected the proof.';
