WITH leftover AS (
    DELETE FROM store.finding
    WHERE campaign = $1 AND verdict = 'inconclusive'
    RETURNING partition_id
)

INSERT INTO store.job (campaign, kind, lo, hi, priority)
SELECT
    $1 AS campaign,
    'heavy' AS kind,
    partition_id AS lo,
    partition_id + 1 AS hi,
    $2 AS priority
FROM leftover;
