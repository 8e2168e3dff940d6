SELECT json_build_object(
    'campaigns', (
        SELECT coalesce(json_agg(c ORDER BY c.created_at DESC), '[]')
        FROM campaigns AS c
    ),
    'worker_count', (SELECT count(*) FROM workers),
    'workers', (
        SELECT coalesce(json_agg(w), '[]')
        FROM (
            SELECT
                *,
                date_part('epoch',
                now() - last_contact) AS silent_seconds
            FROM workers
            ORDER BY state <> 'distrusted', state <> 'live', id DESC
            LIMIT 50
        ) AS w
    ),
    'slowest', (
        SELECT coalesce(json_agg(f), '[]')
        FROM (
            SELECT * FROM work_in_flight
            ORDER BY seconds DESC
            LIMIT 10
        ) AS f
    )
)::text
