SELECT json_build_object('pair', m)::text
FROM speed_map AS m
WHERE m.campaign = $1
