SELECT to_json(a) FROM public.audits AS a
WHERE a.id = $1;
