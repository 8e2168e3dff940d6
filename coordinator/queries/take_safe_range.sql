DELETE FROM store.safe_range
WHERE campaign = $1 AND lo <= $2 AND $2 < hi
RETURNING lo, hi, worker;
