-- Queues again all that rests on one worker's word, in every campaign, and returns those
-- campaigns. Its counterexamples stay: the coordinator has flown each of them itself.
WITH distrusted AS (
    UPDATE store.worker SET distrusted_for = coalesce(distrusted_for, $2)
    WHERE id = $1
),

revoked AS (
    UPDATE store.job SET token = NULL, worker = NULL
    WHERE token IS NOT NULL AND worker = $1
),

proofs AS (
    DELETE FROM store.safe_range
    WHERE worker = $1
    RETURNING campaign, lo, hi
),

audited AS (
    UPDATE store.safe_range SET verified_by = NULL
    WHERE verified_by = $1 AND worker <> $1
    RETURNING campaign
),

doubts AS (
    DELETE FROM store.finding
    WHERE worker = $1 AND verdict <> 'unsafe'
    RETURNING campaign, partition_id AS lo, partition_id + 1 AS hi
),

lineages AS (
    DELETE FROM store.refinement
    WHERE worker = $1 AND fate <> 'real_collision'
    RETURNING campaign
),

-- Ranges that touch have the same number of other partitions before them.
runs AS (
    SELECT
        u.*,
        u.hi - sum(u.hi - u.lo) OVER (PARTITION BY u.campaign ORDER BY u.lo) AS others_before
    FROM (
        SELECT * FROM proofs
        UNION ALL
        SELECT * FROM doubts
    ) AS u
),

requeued AS (
    INSERT INTO store.job (campaign, kind, lo, hi, priority)
    SELECT
        campaign,
        'batch' AS kind,
        min(lo) AS lo,
        max(hi) AS hi,
        0 AS priority
    FROM runs
    GROUP BY campaign, others_before
),

marked AS (
    UPDATE store.campaign SET withdrawn_at = now()
    WHERE id IN (SELECT runs.campaign FROM runs)
)

SELECT campaign FROM runs
UNION
SELECT campaign FROM audited
UNION
SELECT campaign FROM lineages;
