-- Replaces a job by isolated parts of $2 partitions.
WITH whole AS (
    DELETE FROM store.job
    WHERE id = $1
    RETURNING *
)

INSERT INTO store.job (campaign, kind, lo, hi, priority, audit, author, isolated)
SELECT
    whole.campaign,
    whole.kind,
    part.lo,
    least(whole.hi, part.lo + $2) AS hi,
    whole.priority,
    whole.audit,
    whole.author,
    TRUE AS isolated
FROM whole, generate_series(whole.lo, whole.hi - 1, $2) AS part (lo);
