SELECT json_build_object('campaign', c)::text
FROM campaigns AS c
WHERE c.name = $1
