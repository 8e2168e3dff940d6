-- Notes that worker $4 has verified the safe partitions from $2 to below $3, and returns how many
-- of them had not been. Needs the exclusive lock.
WITH whole AS (
    DELETE FROM store.safe_range
    WHERE
        campaign = $1 AND verified_by IS NULL AND lo < $3 AND $2 < hi
        AND lo >= coalesce((
            SELECT max(r.lo) FROM store.safe_range AS r
            WHERE r.campaign = $1 AND r.lo <= $2
        ), 0)
    RETURNING *
),

parts AS (
    INSERT INTO store.safe_range (campaign, lo, hi, worker, verified_by)
    SELECT
        whole.campaign,
        part.lo,
        part.hi,
        whole.worker,
        part.verified_by
    FROM whole, LATERAL (
        VALUES
        (whole.lo, $2, NULL),
        (greatest(whole.lo, $2), least(whole.hi, $3), $4::bigint),
        ($3, whole.hi, NULL)
    ) AS part (lo, hi, verified_by)
    WHERE part.lo < part.hi
)

SELECT coalesce(sum(least(hi, $3) - greatest(lo, $2)), 0)::bigint FROM whole;
