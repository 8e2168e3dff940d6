-- Queues again the safe partitions that the checker has not confirmed, a job for each speed pair's
-- run of them.
WITH unverified AS (
    DELETE FROM store.safe_range
    WHERE campaign = $1 AND verified_by IS NULL
    RETURNING lo, hi
),

-- Ranges that touch have the same number of other partitions before them.
runs AS (
    SELECT
        u.lo,
        u.hi,
        u.lo / c.per_pair AS pair,
        u.hi - sum(u.hi - u.lo) OVER (ORDER BY u.lo) AS others_before
    FROM unverified AS u
    INNER JOIN store.campaign AS c ON c.id = $1
)

INSERT INTO store.job (campaign, kind, lo, hi, priority)
SELECT
    $1 AS campaign,
    'batch' AS kind,
    min(lo) AS lo,
    max(hi) AS hi,
    0 AS priority
FROM runs
GROUP BY pair, others_before
ORDER BY lo;
