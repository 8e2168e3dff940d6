-- Replaces the job that would decide partition $2 by waiting jobs for its parts on either side.
-- Whoever held it loses the lease. Returns that job.
WITH whole AS (
    DELETE FROM store.job
    WHERE campaign = $1 AND kind IN ('batch', 'heavy') AND lo <= $2 AND $2 < hi
    RETURNING *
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

SELECT id FROM whole;
