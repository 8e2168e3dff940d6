WITH root AS (
    INSERT INTO store.refinement (
        campaign, partition_id, worker, fate, descendants, checked, deepest_level
    )
    VALUES ($1, $2, $3, $4, $5, $6, $7)
)

INSERT INTO store.descendant (
    campaign, partition_id, place, parent, level, verdict, q_pos, q_vel, q_theta, tau_dot,
    v_own_lo, v_int_lo, advisory, x_lo, y_lo, heading_lo
)
SELECT
    $1 AS campaign,
    $2 AS partition_id,
    d.*
FROM unnest(
    $8::int[], $9::int[], $10::int[], $11::text[], $12::float8[], $13::float8[],
    $14::float8[], $15::int[], $16::float8[], $17::float8[], $18::text[], $19::float8[],
    $20::float8[], $21::float8[]
) AS d;
