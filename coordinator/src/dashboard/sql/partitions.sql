WITH matching AS (
    SELECT *
    FROM partitions
    WHERE
        campaign = $1 AND tau_dot = $4 AND v_own_lo = $5 AND v_int_lo = $6
        AND ($7::text IS NULL OR verdict = $7)
)

SELECT json_build_object(
    'page', $2::bigint,
    'page_size', $3::bigint,
    'total', (SELECT count(*) FROM matching),
    'rows', coalesce(json_agg(p), '[]')
)::text
FROM (
    SELECT
        m.*,
        (
            SELECT max(x.id) FROM counterexamples AS x
            WHERE x.campaign = $1 AND x.partition_id = m.partition_id
        ) AS counterexample_id
    FROM (
        SELECT * FROM matching
        ORDER BY
            array_position('{unsafe,inconclusive,boundary,pending,safe}'::text[], verdict),
            partition_id
        LIMIT $3 OFFSET ($2 - 1) * $3
    ) AS m
) AS p
