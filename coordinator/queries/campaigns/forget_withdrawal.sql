-- A withdrawal that has been made good must not return when other partitions are queued again.
UPDATE store.campaign AS c
SET withdrawn_at = NULL
FROM public.campaigns AS v
WHERE c.id = $1 AND c.name = v.name AND NOT v.verdict_withdrawn;
