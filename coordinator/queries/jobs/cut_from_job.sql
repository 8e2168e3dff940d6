-- Replaces the job that would decide partition $2 by waiting jobs for its parts on either side.
-- Whoever held it loses the lease. Returns a row unless the partition was in no such job, and
-- not waiting for its sector either.
WITH whole AS (
    DELETE FROM store.job
    WHERE campaign = $1 AND kind IN ('batch', 'heavy') AND lo <= $2 AND $2 < hi
    RETURNING *
),

reopened AS (
    DELETE FROM store.reopened
    WHERE campaign = $1 AND partition_id = $2
    RETURNING partition_id
),

parts AS (
    INSERT INTO store.job (campaign, kind, lo, hi, priority, isolated)
    SELECT
        whole.campaign,
        whole.kind,
        part.lo,
        part.hi,
        whole.priority,
        whole.isolated
    FROM whole, LATERAL (VALUES (whole.lo, $2), ($2 + 1, whole.hi)) AS part (lo, hi)
    WHERE part.lo < part.hi
)

SELECT id FROM whole
UNION ALL
SELECT partition_id AS id FROM reopened;
