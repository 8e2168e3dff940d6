SELECT
    role_name,
    secret,
    current_database()::text AS database_name
FROM store.reader;
