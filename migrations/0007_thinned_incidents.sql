-- What lets the correlator do the same small amount of work for every burst.

-- Which of a long incident's observations the correlator works from. An incident that is already
-- stored gets its row when it is next heard.
CREATE TABLE incident_histories (
  incident_id bigint PRIMARY KEY,
  body bytea NOT NULL -- History
) WITH (fillfactor = 50);
-- Compressing a list of ids would cost more than it saves.
ALTER TABLE incident_histories ALTER COLUMN body SET STORAGE EXTERNAL;

-- The incident whose past must be read back before a late observation can be correlated, or 0.
-- Those that wait for one are taken after the others.
ALTER TABLE observations ADD COLUMN waits_for bigint NOT NULL DEFAULT 0;
DROP INDEX observations_pending;
CREATE INDEX observations_pending ON observations (waits_for, receiver, id) WHERE state = 'pending';

-- Incidents that anyone but the leading correlator has changed. The leader empties it, and drops
-- them from its cache.
CREATE TABLE edited_incidents (incident_id bigint NOT NULL);
CREATE FUNCTION note_edited_incident() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
  INSERT INTO edited_incidents VALUES (OLD.id);
  RETURN NULL;
END
$$;
CREATE TRIGGER incidents_note_edits AFTER UPDATE OR DELETE ON incidents FOR EACH ROW
  WHEN (current_setting('beaconwatch.leading', true) IS DISTINCT FROM 'on')
  EXECUTE FUNCTION note_edited_incident();
