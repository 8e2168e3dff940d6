SELECT row_to_json(m)::text
FROM speed_map AS m
WHERE m.campaign = $1 AND m.tau_dot = $2 AND m.v_own_lo = $3 AND m.v_int_lo = $4
