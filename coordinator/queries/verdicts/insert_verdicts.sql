WITH proved AS (
    INSERT INTO store.safe_range (campaign, lo, hi, worker, verified_by)
    SELECT
        $1 AS campaign,
        s.lo,
        s.hi,
        $2 AS worker,
        CASE WHEN $10 THEN $2::bigint END AS verified_by
    FROM unnest($3::bigint[], $4::bigint[]) AS s (lo, hi)
)

INSERT INTO store.finding (campaign, partition_id, verdict, reason, is_real, rejected, worker)
SELECT
    $1 AS campaign,
    f.id,
    f.verdict,
    f.reason,
    f.is_real,
    f.rejected,
    $2 AS worker
FROM unnest($5::bigint[], $6::text[], $7::text[], $8::boolean[], $9::boolean[])
    AS f (id, verdict, reason, is_real, rejected);
