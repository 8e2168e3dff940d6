WITH added AS (
    INSERT INTO store.campaign (
        id, name, q_pos, q_vel, q_theta, v_own_min, v_own_max, v_int_min, v_int_max, tau_dots,
        taus, v_own_cells, v_int_cells, headings, positions, per_pair, partitions, bundle,
        fingerprint, semantics_version, build, budget_sets, budget_depth, refine_depth,
        refine_budget, stop_at_first, per_sector, radius_ft, weak_turn_deg, strong_turn_deg,
        system, collisions, position_error, heading_error, speed_error, turn_error, intruder_turn,
        pilot_delay, encoding, tau_selection, sensing_range
    )
    VALUES (
        $1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17, $18, $19, $20,
        $21, $22, $23, $24, $25, $26, $27, $28, $29, $30, $31, $33, $34, $35, $36, $37, $38, $39,
        $40, $41, $42
    )
    RETURNING id
)

INSERT INTO store.tally (campaign, shard)
SELECT
    added.id,
    s.shard
FROM added, generate_series(0, $32::int - 1) AS s (shard);
