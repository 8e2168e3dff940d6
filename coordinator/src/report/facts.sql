SELECT json_build_object('written_at', now())::text
UNION ALL
SELECT json_build_object('file', f)::text
FROM network_files AS f
WHERE f.campaign = $1
UNION ALL
SELECT json_build_object('audit', a)::text
FROM audits AS a
WHERE a.campaign = $1
UNION ALL
SELECT json_build_object('reason', r)::text
FROM (
    SELECT
        verdict,
        reason,
        count(*) AS partitions
    FROM partitions
    WHERE campaign = $1 AND verdict IN ('boundary', 'inconclusive')
    GROUP BY verdict, reason
) AS r
UNION ALL
SELECT json_build_object('build', b)::text
FROM (
    SELECT
        w.build,
        w.kernel,
        count(*) AS workers,
        sum(c.partitions) AS partitions
    FROM campaign_workers AS c
    INNER JOIN workers AS w ON c.worker_id = w.id
    WHERE c.campaign = $1
    GROUP BY w.build, w.kernel
) AS b
UNION ALL
SELECT json_build_object('caused', count(*))::text
FROM counterexamples
WHERE campaign = $1 AND is_real AND straight_would_miss
UNION ALL
SELECT json_build_object('collision', x)::text
FROM (
    SELECT
        id,
        rho,
        theta,
        psi,
        v_own,
        v_int,
        tau,
        seconds_early,
        closest_approach_ft,
        straight_approach_ft
    FROM counterexamples
    WHERE campaign = $1 AND is_real
    ORDER BY closest_approach_ft, id
    LIMIT 10
) AS x
