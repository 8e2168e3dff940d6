UPDATE store.worker
SET seen_at = now(), live_until = now() + make_interval(secs => $2)
WHERE session = $1
RETURNING id, distrusted_for;
