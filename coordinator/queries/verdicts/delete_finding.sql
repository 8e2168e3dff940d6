DELETE FROM store.finding
WHERE campaign = $1 AND partition_id = $2
RETURNING partition_id;
