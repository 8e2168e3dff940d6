WITH matching AS (
    SELECT
        id,
        campaign,
        tau_dot,
        v_own_lo,
        v_int_lo,
        advisory,
        x_lo,
        y_lo,
        heading_lo,
        level,
        is_real,
        v_own,
        v_int,
        tau,
        closest_approach_ft,
        straight_would_miss
    FROM counterexamples
    WHERE
        campaign = $1
        AND partition_id >= $4 AND partition_id < $5
        AND ($6::int IS NULL OR tau_dot = $6)
        AND ($7::text IS NULL OR advisory = $7)
        AND ($8::float8 IS NULL OR v_own >= $8)
        AND ($9::float8 IS NULL OR v_int <= $9)
        AND CASE $10::text
            WHEN 'real' THEN is_real
            WHEN 'caused' THEN is_real AND straight_would_miss
            WHEN 'quantized' THEN NOT is_real
            ELSE TRUE
        END
)

SELECT json_build_object(
    'page', $2::bigint,
    'page_size', $3::bigint,
    'total', (SELECT count(*) FROM matching),
    'rows', coalesce(json_agg(x), '[]')
)::text
FROM (
    SELECT * FROM matching
    ORDER BY
        CASE $11::text
            WHEN 'closest' THEN closest_approach_ft
            WHEN 'fastest_ownship' THEN -v_own
            WHEN 'slowest_intruder' THEN v_int
            ELSE (NOT is_real)::int
        END,
        id
    LIMIT $3 OFFSET ($2 - 1) * $3
) AS x
