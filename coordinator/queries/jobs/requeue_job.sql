UPDATE store.job
SET token = NULL, worker = NULL, losses = $2, last_lost_by = $3
WHERE id = $1;
