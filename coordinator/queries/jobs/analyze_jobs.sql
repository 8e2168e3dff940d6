-- Without statistics on a new campaign, each claim would sort all its waiting jobs.
ANALYZE (SKIP_LOCKED) store.job;
