INSERT INTO store.safe_range (campaign, lo, hi, worker)
SELECT
    $1 AS campaign,
    $2 AS lo,
    $3 AS hi,
    $4 AS worker
WHERE $2::bigint < $3::bigint;
