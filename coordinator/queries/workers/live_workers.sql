SELECT
    count(*) AS workers,
    coalesce(sum(w.threads), 0) AS threads
FROM store.worker AS w
LEFT JOIN store.campaign AS c ON c.name = $1::text
WHERE
    w.live_until > now() AND NOT w.departed AND w.distrusted_for IS NULL
    AND coalesce(w.only_campaign = $1::text, TRUE)
    AND coalesce(c.semantics_version = any(w.semantics_versions), TRUE)
    AND coalesce(w.can_verify OR NOT c.verify, TRUE);
