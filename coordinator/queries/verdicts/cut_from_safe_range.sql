-- Replaces the range that holds partition $2 by its parts on either side. Returns that range.
WITH whole AS (
    DELETE FROM store.safe_range
    WHERE campaign = $1 AND lo <= $2 AND $2 < hi
    RETURNING *
),

parts AS (
    INSERT INTO store.safe_range (campaign, lo, hi, worker, verified_by)
    SELECT
        whole.campaign,
        part.lo,
        part.hi,
        whole.worker,
        whole.verified_by
    FROM whole, LATERAL (VALUES (whole.lo, $2), ($2 + 1, whole.hi)) AS part (lo, hi)
    WHERE part.lo < part.hi
)

SELECT lo FROM whole;
