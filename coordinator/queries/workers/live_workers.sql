SELECT
    count(*) AS workers,
    coalesce(sum(threads), 0) AS threads
FROM store.worker
WHERE
    live_until > now() AND NOT departed AND distrusted_for IS NULL
    AND coalesce(only_campaign = $1::text, TRUE);
