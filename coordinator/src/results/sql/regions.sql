SELECT json_build_object('region', r)::text
FROM proved_regions AS r
WHERE r.campaign = $1
