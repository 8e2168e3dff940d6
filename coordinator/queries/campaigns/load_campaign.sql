SELECT
    q_pos,
    q_vel,
    q_theta,
    v_own_min,
    v_own_max,
    v_int_min,
    v_int_max,
    tau_dots,
    taus,
    system,
    collisions,
    radius_ft,
    position_error,
    heading_error,
    speed_error,
    turn_error,
    intruder_turn,
    pilot_delay,
    bundle,
    fingerprint,
    semantics_version
FROM store.campaign
WHERE id = $1;
