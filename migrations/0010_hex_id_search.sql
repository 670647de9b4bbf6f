-- Lets a search by part of a Hex ID use an index.

-- Every run of five hex digits in the text, as a number.
CREATE FUNCTION hex_runs(digits text) RETURNS integer[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE COST 1000 AS $$
DECLARE
  runs integer[] := '{}';
BEGIN
  FOR start IN 1 .. length(digits) - 4 LOOP
    runs[start] := ('x' || substr(digits, start, 5))::bit(20)::integer;
  END LOOP;
  RETURN runs;
END $$;

-- Runs that start in the first three digits are left out. Whole countries share them, and the
-- primary key finds them in order.
CREATE INDEX registrations_by_hex_run ON registrations USING gin (hex_runs(substr(hex_id, 4)));
ANALYZE registrations;
