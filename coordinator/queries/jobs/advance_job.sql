-- Progress clears a job of suspicion, unless it is already being narrowed down.
UPDATE store.job
SET
    lo = $2,
    losses = CASE WHEN isolated THEN losses ELSE 0 END,
    expires_at = now() + make_interval(secs => $3)
WHERE id = $1;
