INSERT INTO store.job (campaign, kind, lo, hi, priority)
SELECT
    $1 AS campaign,
    $2 AS kind,
    s.id AS lo,
    s.id + 1 AS hi,
    $3 AS priority
FROM unnest($4::bigint[]) AS s (id);
