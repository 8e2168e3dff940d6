SELECT
    count(*) FILTER (WHERE j.token IS NULL) AS waiting,
    count(j.token) AS leased
FROM store.job AS j
INNER JOIN store.campaign AS c ON j.campaign = c.id
WHERE c.state = 'running';
