SELECT to_json(c) FROM public.campaigns AS c
WHERE $1::text IS NULL OR c.name = $1
ORDER BY c.created_at;
