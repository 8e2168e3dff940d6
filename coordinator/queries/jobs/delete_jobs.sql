DELETE FROM store.job
WHERE campaign = $1;
