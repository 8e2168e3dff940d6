WITH batches AS (
    SELECT *
    FROM unnest($2::bigint[], $3::bigint[], $4::int[], $5::int[]) AS b (lo, hi, priority, stratum)
),

planned AS (
    INSERT INTO store.stratum (campaign, stratum, shard, planned)
    SELECT
        $1 AS campaign,
        stratum,
        0 AS shard,
        sum(hi - lo) AS planned
    FROM batches
    GROUP BY stratum
)

INSERT INTO store.job (campaign, kind, lo, hi, priority)
SELECT
    $1 AS campaign,
    'batch' AS kind,
    lo,
    hi,
    priority
FROM batches;
