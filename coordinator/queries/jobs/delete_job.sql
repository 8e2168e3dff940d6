DELETE FROM store.job
WHERE id = $1;
