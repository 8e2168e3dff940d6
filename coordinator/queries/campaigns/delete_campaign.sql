DELETE FROM store.campaign
WHERE id = $1;
