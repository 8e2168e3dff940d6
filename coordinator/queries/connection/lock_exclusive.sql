SET LOCAL synchronous_commit = on;
LOCK TABLE store.tally IN EXCLUSIVE MODE;
