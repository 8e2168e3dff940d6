INSERT INTO store.counterexample (
    campaign, worker, level, partition_id, q_pos, q_vel, q_theta, tau_dot, v_own_lo, v_int_lo,
    advisory, x_lo, y_lo, heading_lo, is_real, rho, theta, psi, v_own, v_int, tau, seconds,
    closest_approach_ft, straight_approach_ft, advisories, flown_advisories, seconds_early,
    step_errors
)
SELECT
    $1 AS campaign,
    $2 AS worker,
    $3 AS level,
    x.*
FROM unnest(
    $4::bigint[], $5::float8[], $6::float8[], $7::float8[], $8::int[], $9::float8[],
    $10::float8[], $11::text[], $12::float8[], $13::float8[], $14::float8[], $15::boolean[],
    $16::float8[], $17::float8[], $18::float8[], $19::float8[], $20::float8[], $21::int[],
    $22::int[], $23::float8[], $24::float8[], $25::text[], $26::text[], $27::float8[], $28::text[]
) AS x;
