DELETE FROM store.reopened
WHERE campaign = $1 AND partition_id >= $2 AND partition_id < $3
RETURNING partition_id;
