-- What each view and column means, with its unit. psql shows these with \d+.

COMMENT ON VIEW public.campaigns IS
'One row for each campaign. Verdicts are about the quantized system.';
COMMENT ON COLUMN public.campaigns.safe IS 'Partitions that no path reaches.';
COMMENT ON COLUMN public.campaigns.unsafe IS 'Partitions that a replayed witness reaches.';
COMMENT ON COLUMN public.campaigns.boundary IS
'Partitions where only paths along cell edges were not ruled out.';
COMMENT ON COLUMN public.campaigns.inconclusive IS 'Partitions whose search reached a limit.';
COMMENT ON COLUMN public.campaigns.real_counterexamples IS
'Collisions of the unquantized system, those from refinement included.';
COMMENT ON COLUMN public.campaigns.partitions_per_second IS
'Verdicts a second, over about the last 10 s.';
COMMENT ON COLUMN public.campaigns.q_pos IS 'Side of a position cell, ft.';
COMMENT ON COLUMN public.campaigns.q_vel IS 'Width of a speed cell, ft/s; 0 for fixed speeds.';
COMMENT ON COLUMN public.campaigns.q_theta IS 'Width of a heading cell, degrees.';
COMMENT ON COLUMN public.campaigns.name IS 'The name given at launch.';
COMMENT ON COLUMN public.campaigns.state IS
'running, paused, stopped (at its first real counterexample), cancelled or finished.';
COMMENT ON COLUMN public.campaigns.verdict IS
'safe, unsafe, boundary or inconclusive. Never safe until every partition is.';
COMMENT ON COLUMN public.campaigns.verdict_withdrawn IS
'A worker was proved wrong, and partitions are waiting to be checked again.';
COMMENT ON COLUMN public.campaigns.partitions IS 'Partitions in all.';
COMMENT ON COLUMN public.campaigns.done IS 'Partitions with a verdict.';
COMMENT ON COLUMN public.campaigns.refined_real IS
'Refined partitions that led to a real collision.';
COMMENT ON COLUMN public.campaigns.refined_safe IS
'Refined partitions that are safe at finer quanta.';
COMMENT ON COLUMN public.campaigns.refined_open IS 'Refined partitions that stayed open.';
COMMENT ON COLUMN public.campaigns.refine_pending IS 'Partitions waiting for refinement.';
COMMENT ON COLUMN public.campaigns.eta_seconds IS
'Seconds until every partition has a verdict, at the present rate.';
COMMENT ON COLUMN public.campaigns.sets IS 'Sets visited by the searches.';
COMMENT ON COLUMN public.campaigns.v_own_min IS 'Least ownship speed, ft/s.';
COMMENT ON COLUMN public.campaigns.v_own_max IS 'Upper edge of the ownship speeds, ft/s.';
COMMENT ON COLUMN public.campaigns.v_int_min IS 'Least intruder speed, ft/s.';
COMMENT ON COLUMN public.campaigns.v_int_max IS 'Upper edge of the intruder speeds, ft/s.';
COMMENT ON COLUMN public.campaigns.tau_dots IS
'The vertical motions covered: 0 in plane, -1 out of plane.';
COMMENT ON COLUMN public.campaigns.taus IS 'The tau of each column of networks, s.';
COMMENT ON COLUMN public.campaigns.budget_sets IS 'The most sets that one partition may visit.';
COMMENT ON COLUMN public.campaigns.budget_depth IS 'The most seconds that a search may step back.';
COMMENT ON COLUMN public.campaigns.refine_depth IS
'The most halvings of the quanta; null without refinement.';
COMMENT ON COLUMN public.campaigns.refine_budget IS
'The most finer partitions checked for one partition.';
COMMENT ON COLUMN public.campaigns.stop_at_first IS
'Whether it stops at its first real counterexample.';
COMMENT ON COLUMN public.campaigns.networks IS
'Where the networks come from: ACAS Xu, the demo policy or custom.';
COMMENT ON COLUMN public.campaigns.networks_digest IS
'SHA-256 over the network files; see network_files.';
COMMENT ON COLUMN public.campaigns.networks_notice IS
'A warning when the networks are not ACAS Xu.';
COMMENT ON COLUMN public.campaigns.scope IS 'What the verdicts speak of.';
COMMENT ON COLUMN public.campaigns.semantics_version IS
'The meaning of a verdict. Results of different versions are never mixed.';
COMMENT ON COLUMN public.campaigns.build IS 'The build of the coordinator that took the launch.';
COMMENT ON COLUMN public.campaigns.created_at IS 'When it was launched.';
COMMENT ON COLUMN public.campaigns.finished_at IS
'When its last result was stored; null until it has finished.';

COMMENT ON VIEW public.partitions IS
'One row for every partition of every campaign. Verdicts are about the quantized system.';
COMMENT ON COLUMN public.partitions.campaign IS 'The name of the campaign.';
COMMENT ON COLUMN public.partitions.tau_dot IS '0 in plane, -1 out of plane.';
COMMENT ON COLUMN public.partitions.v_own_lo IS 'Lower edge of the ownship speed cell, ft/s.';
COMMENT ON COLUMN public.partitions.v_int_lo IS 'Lower edge of the intruder speed cell, ft/s.';
COMMENT ON COLUMN public.partitions.advisory IS
'The advisory flown into the collision: coc, wl, wr, sl or sr.';
COMMENT ON COLUMN public.partitions.x_lo IS
'Lower x edge of the ownship position cell at the collision, ft from the intruder.';
COMMENT ON COLUMN public.partitions.y_lo IS
'Lower y edge of the ownship position cell at the collision, ft from the intruder.';
COMMENT ON COLUMN public.partitions.heading_lo IS
'Lower edge of the ownship heading cell, degrees left of the intruder track.';
COMMENT ON COLUMN public.partitions.worker_id IS 'The worker that gave the result; see workers.';
COMMENT ON COLUMN public.partitions.verdict IS
'safe, unsafe, boundary or inconclusive; pending until it has one.';
COMMENT ON COLUMN public.partitions.reason IS 'Why it is boundary or inconclusive.';
COMMENT ON COLUMN public.partitions.is_real IS
'Its own witness also collides in the unquantized system.';
COMMENT ON COLUMN public.partitions.partition_id IS 'Its number in the campaign, from 0.';

COMMENT ON VIEW public.speed_map IS 'One row for each pair of speed cells and tau_dot.';
COMMENT ON COLUMN public.speed_map.campaign IS 'The name of the campaign.';
COMMENT ON COLUMN public.speed_map.tau_dot IS '0 in plane, -1 out of plane.';
COMMENT ON COLUMN public.speed_map.v_own_lo IS 'Lower edge of the ownship speed cell, ft/s.';
COMMENT ON COLUMN public.speed_map.v_int_lo IS 'Lower edge of the intruder speed cell, ft/s.';
COMMENT ON COLUMN public.speed_map.safe IS 'Partitions that no path reaches.';
COMMENT ON COLUMN public.speed_map.unsafe IS 'Partitions that a replayed witness reaches.';
COMMENT ON COLUMN public.speed_map.boundary IS
'Partitions where only paths along cell edges were not ruled out.';
COMMENT ON COLUMN public.speed_map.inconclusive IS 'Partitions whose search reached a limit.';
COMMENT ON COLUMN public.speed_map.real_counterexamples IS
'Collisions of the unquantized system, those from refinement included.';
COMMENT ON COLUMN public.speed_map.v_own_hi IS 'Upper edge of the ownship speed cell, ft/s.';
COMMENT ON COLUMN public.speed_map.v_int_hi IS 'Upper edge of the intruder speed cell, ft/s.';
COMMENT ON COLUMN public.speed_map.status IS
'The first that applies: real_collision, unsafe, pending, inconclusive, boundary, proved.';
COMMENT ON COLUMN public.speed_map.partitions IS 'Partitions of this pair.';
COMMENT ON COLUMN public.speed_map.pending IS 'Partitions without a verdict.';

COMMENT ON VIEW public.counterexamples IS
'The witness of each unsafe partition, and the real collisions that refinement found.';
COMMENT ON COLUMN public.counterexamples.campaign IS 'The name of the campaign.';
COMMENT ON COLUMN public.counterexamples.tau_dot IS '0 in plane, -1 out of plane.';
COMMENT ON COLUMN public.counterexamples.v_own_lo IS 'Lower edge of the ownship speed cell, ft/s.';
COMMENT ON COLUMN public.counterexamples.v_int_lo IS 'Lower edge of the intruder speed cell, ft/s.';
COMMENT ON COLUMN public.counterexamples.advisory IS
'The advisory flown into the collision: coc, wl, wr, sl or sr.';
COMMENT ON COLUMN public.counterexamples.x_lo IS
'Lower x edge of the ownship position cell at the collision, ft from the intruder.';
COMMENT ON COLUMN public.counterexamples.y_lo IS
'Lower y edge of the ownship position cell at the collision, ft from the intruder.';
COMMENT ON COLUMN public.counterexamples.heading_lo IS
'Lower edge of the ownship heading cell, degrees left of the intruder track.';
COMMENT ON COLUMN public.counterexamples.rho IS 'Distance between the aircraft, ft.';
COMMENT ON COLUMN public.counterexamples.theta IS
'Bearing of the intruder from the ownship heading, radians.';
COMMENT ON COLUMN public.counterexamples.psi IS
'Heading of the intruder from the ownship heading, radians.';
COMMENT ON COLUMN public.counterexamples.tau IS 'Seconds until the altitudes meet; 0 in plane.';
COMMENT ON COLUMN public.counterexamples.q_pos IS 'Side of a position cell, ft.';
COMMENT ON COLUMN public.counterexamples.q_vel IS
'Width of a speed cell, ft/s; 0 for fixed speeds.';
COMMENT ON COLUMN public.counterexamples.q_theta IS 'Width of a heading cell, degrees.';
COMMENT ON COLUMN public.counterexamples.worker_id IS
'The worker that gave the result; see workers.';
COMMENT ON COLUMN public.counterexamples.id IS 'The number that replay takes.';
COMMENT ON COLUMN public.counterexamples.is_real IS
'It starts in the operating range, and the unquantized system collides from it.';
COMMENT ON COLUMN public.counterexamples.v_own IS 'Ownship speed, ft/s.';
COMMENT ON COLUMN public.counterexamples.v_int IS 'Intruder speed, ft/s.';
COMMENT ON COLUMN public.counterexamples.seconds IS
'Seconds from the initial state (rho to tau) to the quantized collision.';
COMMENT ON COLUMN public.counterexamples.closest_approach_ft IS
'Least distance of the unquantized flight with tau at 0, ft.';
COMMENT ON COLUMN public.counterexamples.straight_approach_ft IS
'The same distance had the ownship flown straight, ft.';
COMMENT ON COLUMN public.counterexamples.straight_would_miss IS
'Flying straight would have kept 500 ft. With is_real, the advisories caused the collision.';
COMMENT ON COLUMN public.counterexamples.level IS
'Halvings below the quanta of the campaign. Above 0, the key and quanta are those of a descendant.';
COMMENT ON COLUMN public.counterexamples.partition_id IS
'The partition that it reaches or, above level 0, descends from.';
COMMENT ON COLUMN public.counterexamples.found_at IS 'When it was stored.';
COMMENT ON COLUMN public.counterexamples.advisories IS
'The advisory of each second in the quantized system, separated by spaces.';
COMMENT ON COLUMN public.counterexamples.flown_advisories IS
'The advisory issued in each state of the unquantized flight, separated by spaces.';

COMMENT ON VIEW public.counterexample_steps IS
'The unquantized flight of each counterexample, one row a second. Filter on counterexample_id.';
COMMENT ON COLUMN public.counterexample_steps.campaign IS 'The name of the campaign.';
COMMENT ON COLUMN public.counterexample_steps.tau IS
'Seconds until the altitudes meet; 0 in plane.';
COMMENT ON COLUMN public.counterexample_steps.rho IS 'Distance between the aircraft, ft.';
COMMENT ON COLUMN public.counterexample_steps.theta IS
'Bearing of the intruder from the ownship heading, radians.';
COMMENT ON COLUMN public.counterexample_steps.psi IS
'Heading of the intruder from the ownship heading, radians.';
COMMENT ON COLUMN public.counterexample_steps.counterexample_id IS 'See counterexamples.id.';
COMMENT ON COLUMN public.counterexample_steps.step IS
'The number of the state, from 1; states are one second apart.';
COMMENT ON COLUMN public.counterexample_steps.previous_advisory IS
'The advisory flown into this state.';
COMMENT ON COLUMN public.counterexample_steps.advisory IS 'The advisory issued in this state.';
COMMENT ON COLUMN public.counterexample_steps.x_own IS
'Ownship position along the intruder track, ft from where the ownship started.';
COMMENT ON COLUMN public.counterexample_steps.y_own IS
'Ownship position left of the intruder track, ft from where the ownship started.';
COMMENT ON COLUMN public.counterexample_steps.x_int IS 'Intruder position on the same x axis, ft.';
COMMENT ON COLUMN public.counterexample_steps.y_int IS 'Intruder position on the same y axis, ft.';

COMMENT ON VIEW public.workers IS
'One row for each worker process that passed the known-answer test.';
COMMENT ON COLUMN public.workers.partitions_per_second IS
'Verdicts a second, over about the last 10 s.';
COMMENT ON COLUMN public.workers.id IS 'The number that results name it by.';
COMMENT ON COLUMN public.workers.name IS 'Its host name, or the name it was given.';
COMMENT ON COLUMN public.workers.state IS
'live, left (it said goodbye), lost (it fell silent) or distrusted.';
COMMENT ON COLUMN public.workers.threads IS 'Threads that check partitions.';
COMMENT ON COLUMN public.workers.kernel IS 'The network kernel that it runs.';
COMMENT ON COLUMN public.workers.build IS 'Its version, source revision and target.';
COMMENT ON COLUMN public.workers.partitions IS 'Verdicts that it has given.';
COMMENT ON COLUMN public.workers.registered_at IS 'When it first connected.';
COMMENT ON COLUMN public.workers.last_contact IS 'When it was last heard from.';
COMMENT ON COLUMN public.workers.distrusted_for IS 'Why it gets no more work.';

COMMENT ON VIEW public.work_in_flight IS
'One row for each lease. The speed pair is that of its first partition.';
COMMENT ON COLUMN public.work_in_flight.campaign IS 'The name of the campaign.';
COMMENT ON COLUMN public.work_in_flight.tau_dot IS '0 in plane, -1 out of plane.';
COMMENT ON COLUMN public.work_in_flight.v_own_lo IS 'Lower edge of the ownship speed cell, ft/s.';
COMMENT ON COLUMN public.work_in_flight.v_int_lo IS 'Lower edge of the intruder speed cell, ft/s.';
COMMENT ON COLUMN public.work_in_flight.kind IS
'batch (first pass), heavy (one partition, full budget), refine or audit.';
COMMENT ON COLUMN public.work_in_flight.worker_id IS 'The worker that holds it; see workers.';
COMMENT ON COLUMN public.work_in_flight.worker IS 'The name of that worker.';
COMMENT ON COLUMN public.work_in_flight.partition_id IS 'Its first partition without a result.';
COMMENT ON COLUMN public.work_in_flight.partitions IS 'Its partitions without a result.';
COMMENT ON COLUMN public.work_in_flight.seconds IS 'Seconds since it was leased.';
COMMENT ON COLUMN public.work_in_flight.losses IS 'Workers lost while holding it.';
COMMENT ON COLUMN public.work_in_flight.expires_at IS
'When it returns to the queue unless renewed.';

COMMENT ON VIEW public.network_files IS 'The files that each campaign is pinned to.';
COMMENT ON COLUMN public.network_files.campaign IS 'The name of the campaign.';
COMMENT ON COLUMN public.network_files.file_name IS 'The name of the file.';
COMMENT ON COLUMN public.network_files.sha256 IS 'SHA-256 of its bytes.';
COMMENT ON COLUMN public.network_files.bytes IS 'Its size, bytes.';

COMMENT ON VIEW public.audits IS 'One row for each re-check of a campaign with the literal engine.';
COMMENT ON COLUMN public.audits.campaign IS 'The name of the campaign.';
COMMENT ON COLUMN public.audits.id IS 'The number of the audit.';
COMMENT ON COLUMN public.audits.result IS
'running, cancelled, passed, failed (a mismatch) or undecided (nothing could be confirmed).';
COMMENT ON COLUMN public.audits.seed IS
'The seed of the sample; null when every verdict is audited.';
COMMENT ON COLUMN public.audits.budget_sets IS
'The most sets that the literal engine may visit for one partition.';
COMMENT ON COLUMN public.audits.partitions IS 'Verdicts to re-check.';
COMMENT ON COLUMN public.audits.done IS 'Verdicts re-checked.';
COMMENT ON COLUMN public.audits.agreed IS 'Verdicts that the literal engine repeated.';
COMMENT ON COLUMN public.audits.undecided IS 'Verdicts that it neither repeated nor contradicted.';
COMMENT ON COLUMN public.audits.mismatches IS
'Partitions that one engine called safe and the other unsafe.';
COMMENT ON COLUMN public.audits.by_same_worker IS
'Verdicts re-checked by the worker that gave them, for want of another.';
COMMENT ON COLUMN public.audits.created_at IS 'When it was started.';

COMMENT ON VIEW public.audit_mismatches IS
'Each partition on which an audit contradicted the stored verdict.';
COMMENT ON COLUMN public.audit_mismatches.campaign IS 'The name of the campaign.';
COMMENT ON COLUMN public.audit_mismatches.partition_id IS
'The number of the partition in its campaign; see partitions.';
COMMENT ON COLUMN public.audit_mismatches.audit_id IS 'See audits.id.';
COMMENT ON COLUMN public.audit_mismatches.stored_verdict IS 'The verdict that was stored.';
COMMENT ON COLUMN public.audit_mismatches.audited_verdict IS 'The verdict of the literal engine.';
COMMENT ON COLUMN public.audit_mismatches.worker_id IS 'The worker that gave the stored verdict.';
COMMENT ON COLUMN public.audit_mismatches.auditor_id IS 'The worker that re-checked it.';

COMMENT ON VIEW public.refinements IS
'What became of each unsafe partition whose witness is not real. Its verdict stays unsafe.';
COMMENT ON COLUMN public.refinements.campaign IS 'The name of the campaign.';
COMMENT ON COLUMN public.refinements.tau_dot IS '0 in plane, -1 out of plane.';
COMMENT ON COLUMN public.refinements.v_own_lo IS 'Lower edge of the ownship speed cell, ft/s.';
COMMENT ON COLUMN public.refinements.v_int_lo IS 'Lower edge of the intruder speed cell, ft/s.';
COMMENT ON COLUMN public.refinements.advisory IS
'The advisory flown into the collision: coc, wl, wr, sl or sr.';
COMMENT ON COLUMN public.refinements.x_lo IS
'Lower x edge of the ownship position cell at the collision, ft from the intruder.';
COMMENT ON COLUMN public.refinements.y_lo IS
'Lower y edge of the ownship position cell at the collision, ft from the intruder.';
COMMENT ON COLUMN public.refinements.heading_lo IS
'Lower edge of the ownship heading cell, degrees left of the intruder track.';
COMMENT ON COLUMN public.refinements.worker_id IS 'The worker that gave the result; see workers.';
COMMENT ON COLUMN public.refinements.partition_id IS
'The number of the partition in its campaign; see partitions.';
COMMENT ON COLUMN public.refinements.fate IS
'real_collision, safe_at_finer_quanta, open or pending.';
COMMENT ON COLUMN public.refinements.descendants IS 'Finer partitions made; see descendants.';
COMMENT ON COLUMN public.refinements.checked IS 'Finer partitions checked.';
COMMENT ON COLUMN public.refinements.deepest_level IS 'The most halvings reached.';
COMMENT ON COLUMN public.refinements.counterexample_id IS
'The real collision; see counterexamples.id.';

COMMENT ON VIEW public.descendants IS
'Every finer partition that refinement made. Each belongs to a different quantized system.';
COMMENT ON COLUMN public.descendants.campaign IS 'The name of the campaign.';
COMMENT ON COLUMN public.descendants.q_pos IS 'Side of a position cell, ft.';
COMMENT ON COLUMN public.descendants.q_vel IS 'Width of a speed cell, ft/s; 0 for fixed speeds.';
COMMENT ON COLUMN public.descendants.q_theta IS 'Width of a heading cell, degrees.';
COMMENT ON COLUMN public.descendants.tau_dot IS '0 in plane, -1 out of plane.';
COMMENT ON COLUMN public.descendants.v_own_lo IS 'Lower edge of the ownship speed cell, ft/s.';
COMMENT ON COLUMN public.descendants.v_int_lo IS 'Lower edge of the intruder speed cell, ft/s.';
COMMENT ON COLUMN public.descendants.advisory IS
'The advisory flown into the collision: coc, wl, wr, sl or sr.';
COMMENT ON COLUMN public.descendants.x_lo IS
'Lower x edge of the ownship position cell at the collision, ft from the intruder.';
COMMENT ON COLUMN public.descendants.y_lo IS
'Lower y edge of the ownship position cell at the collision, ft from the intruder.';
COMMENT ON COLUMN public.descendants.heading_lo IS
'Lower edge of the ownship heading cell, degrees left of the intruder track.';
COMMENT ON COLUMN public.descendants.partition_id IS
'The partition of the campaign that it descends from.';
COMMENT ON COLUMN public.descendants.place IS 'Its number in that lineage, from 0.';
COMMENT ON COLUMN public.descendants.parent IS
'The place of its parent; null for a child of the partition itself.';
COMMENT ON COLUMN public.descendants.level IS 'Halvings below the quanta of the campaign, from 1.';
COMMENT ON COLUMN public.descendants.verdict IS
'Its verdict at its own quanta; unchecked if the loop ended first.';
