SELECT digest FROM store.bundle
WHERE NOT examined;
