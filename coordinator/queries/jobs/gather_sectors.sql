-- In an unquantized campaign, replaces the jobs of partitions that were queued again, which come
-- before all others, by one job of priority $2 for each sector that has none.
WITH scattered AS (
    DELETE FROM store.job AS j
    USING store.campaign AS c
    WHERE
        c.id = $1 AND c.system = 'unquantized' AND j.campaign = $1
        AND j.token IS NULL AND j.priority <= 0
    RETURNING j.lo, j.hi
),

reopened AS (
    INSERT INTO store.reopened (campaign, partition_id)
    SELECT
        $1 AS campaign,
        n.id
    FROM scattered, generate_series(scattered.lo, scattered.hi - 1) AS n (id)
    RETURNING partition_id
),

sectors AS (
    SELECT
        min(r.partition_id) AS first_id,
        r.partition_id - r.partition_id % c.per_pair % c.per_sector AS lo,
        r.partition_id - r.partition_id % c.per_pair + c.per_pair AS pair_end,
        c.per_sector
    FROM reopened AS r
    INNER JOIN store.campaign AS c ON c.id = $1
    GROUP BY lo, pair_end, c.per_sector
),

-- The lock keeps such a job from ending before it can see the partitions.
queued AS (
    SELECT
        j.lo,
        j.hi
    FROM store.job AS j
    WHERE
        j.campaign = $1 AND j.kind = 'retry'
        AND EXISTS (
            SELECT 1 FROM sectors AS s
            WHERE j.lo <= s.first_id AND s.first_id < j.hi
        )
    FOR SHARE OF j SKIP LOCKED
)

INSERT INTO store.job (campaign, kind, lo, hi, priority)
SELECT
    $1 AS campaign,
    'retry' AS kind,
    s.lo,
    least(s.pair_end, s.lo + s.per_sector) AS hi,
    $2 AS priority
FROM sectors AS s
WHERE NOT EXISTS (
    SELECT 1 FROM queued AS q
    WHERE q.lo <= s.first_id AND q.hi = least(s.pair_end, s.lo + s.per_sector)
)
ORDER BY s.lo;
