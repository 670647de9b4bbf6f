-- Credentials, receivers' clocks, fair turns for receivers, and what retention and metrics go by.

CREATE TABLE tokens (
  id text COLLATE "C" PRIMARY KEY,
  -- SHA-256. A secret is 256 random bits, so a slow hash would add nothing.
  secret_hash text NOT NULL UNIQUE,
  -- When it was revoked or expires, whichever is first.
  ends_at timestamptz NOT NULL,
  for_service boolean NOT NULL,
  created_at timestamptz NOT NULL DEFAULT clock_timestamp(),
  body bytea NOT NULL -- Token
);

-- How far ahead of its arrival the latest message was dated.
ALTER TABLE receivers ADD COLUMN clock_offset_s double precision NOT NULL DEFAULT 0;

ALTER TABLE observations
  -- Each receiver's pending rows get their share of a batch. Empty in rows from before this column.
  ADD COLUMN receiver text COLLATE "C" NOT NULL DEFAULT '',
  -- How often a batch with this row has been begun after a failure. Committed beforehand, so that
  -- it counts attempts that end the process.
  ADD COLUMN tries smallint NOT NULL DEFAULT 0;
DROP INDEX observations_pending;
CREATE INDEX observations_pending ON observations (receiver, id) WHERE state = 'pending';
CREATE INDEX observations_set_aside ON observations (id) WHERE state = 'set aside';

-- When the earliest of the observations that caused the event reached ingest.
ALTER TABLE events ADD COLUMN arrived_at timestamptz;
-- The latest delivered event that retention has removed. No cursor before it can be resumed.
ALTER TABLE stream ADD COLUMN removed_through bigint NOT NULL DEFAULT 0;

ALTER TABLE incidents
  -- Since when it has been on the distress stream with nobody's acknowledgement.
  ADD COLUMN waiting_since timestamptz,
  -- When it was last changed, once it is no longer under review.
  ADD COLUMN ended_at timestamptz;
UPDATE incidents SET ended_at = now() WHERE NOT under_review;
-- An event's second byte is its type: 1 opened, 3 reopened, 5 acknowledged, 7 handed over.
UPDATE incidents SET waiting_since = now()
WHERE under_review AND delivered AND state <> 2 AND (state = 1 OR 5 <> (
  SELECT get_byte(event, 1) FROM events WHERE incident_id = id AND get_byte(event, 1) IN (1, 3, 5, 7)
  ORDER BY number DESC LIMIT 1));
-- A batch can change every incident in a page at once. With room for that, it touches no index.
ALTER TABLE incidents SET (fillfactor = 50);
CREATE INDEX incidents_ended ON incidents (ended_at, id) WHERE ended_at IS NOT NULL;

-- Retention alone may remove events, with the whole of their incident.
DROP TRIGGER events_are_append_only ON events;
CREATE TRIGGER events_are_append_only BEFORE UPDATE OR TRUNCATE ON events
  FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();
CREATE TRIGGER events_go_by_retention_alone BEFORE DELETE ON events FOR EACH STATEMENT
  WHEN (current_setting('beaconwatch.retention', true) IS DISTINCT FROM 'on')
  EXECUTE FUNCTION refuse_change();
CREATE INDEX incident_keys_of_incident ON incident_keys (incident_id);
