WITH tail AS (
    INSERT INTO store.job (campaign, kind, lo, hi, priority, audit, author, isolated)
    SELECT
        campaign,
        kind,
        $2 AS lo,
        hi,
        priority,
        audit,
        author,
        isolated
    FROM store.job
    WHERE id = $1
)

UPDATE store.job SET hi = $2
WHERE id = $1;
