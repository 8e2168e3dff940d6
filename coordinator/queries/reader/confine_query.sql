-- Becomes the read-only role, and makes a function in which no statement can stop being it.
SELECT set_config('role', role_name, TRUE) FROM store.reader;
CREATE FUNCTION pg_temp.confined(question text) RETURNS SETOF text
LANGUAGE plpgsql SECURITY DEFINER AS $$
DECLARE
    answer record;
BEGIN
    FOR answer IN EXECUTE question LOOP
        RETURN NEXT answer::text;
    END LOOP;
END
$$;
