-- The first release took a network's scaling on trust, and let one overflow. A coordinator
-- examines each bundle that it stored, once.
ALTER TABLE store.bundle
ADD COLUMN examined boolean NOT NULL DEFAULT FALSE,
-- Why no verdict under this bundle can be relied on. Its campaigns get no more work.
ADD COLUMN doubt text;

UPDATE store.bundle SET examined = TRUE
WHERE origin = 'acasxu';

COMMENT ON COLUMN public.campaigns.networks_notice IS
'A warning when the networks are not ACAS Xu, or their scaling or their verdicts are in question.';
