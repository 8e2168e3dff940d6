UPDATE store.campaign SET state = 'stopped'
WHERE id = $1 AND state = 'running';
