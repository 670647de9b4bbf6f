-- Incidents, their events, and what rescue centres set up.

-- One row. Whoever writes incidents holds an advisory lock until commit, so events commit in the
-- order of their numbers and a reader can resume from the last that it saw.
CREATE TABLE stream (
  only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
  -- Tells this database's cursors from another's.
  name text NOT NULL DEFAULT left(gen_random_uuid()::text, 8),
  last_event bigint NOT NULL DEFAULT 0,
  last_incident bigint NOT NULL DEFAULT 0
);
INSERT INTO stream DEFAULT VALUES;

-- The columns before "body" repeat parts of it, for searching. Enums are stored by number.
CREATE TABLE incidents (
  id bigint PRIMARY KEY,
  mode integer NOT NULL,
  state integer NOT NULL,
  delivered boolean NOT NULL,
  was_false_alert boolean NOT NULL,
  merged_into bigint,
  first_heard_at timestamptz NOT NULL,
  last_heard_at timestamptz NOT NULL,
  latitude_deg double precision,
  longitude_deg double precision,
  centres text[] NOT NULL,
  -- Whether it can change without a new observation, and so is reviewed in turn.
  under_review boolean NOT NULL,
  lookup_owed boolean NOT NULL,
  last_event bigint NOT NULL,
  body bytea NOT NULL -- IncidentRecord
) WITH (fillfactor = 70);
CREATE INDEX incidents_under_review ON incidents (id) WHERE under_review;
CREATE INDEX incidents_owed_lookup ON incidents (id) WHERE lookup_owed;
CREATE INDEX incidents_merged ON incidents (merged_into) WHERE merged_into IS NOT NULL;

-- The identities by which an incident is found, such as "hex:1D65E7DA60FFBFF".
CREATE TABLE incident_keys (
  key text COLLATE "C" NOT NULL,
  incident_id bigint NOT NULL,
  PRIMARY KEY (key, incident_id)
);

-- The timelines and the watch stream. The copy of the incident leaves out its registrations, so
-- erasing personal data never has to change a row here.
CREATE TABLE events (
  number bigint PRIMARY KEY,
  incident_id bigint NOT NULL,
  delivered boolean NOT NULL,
  centres text[] NOT NULL,
  event bytea NOT NULL, -- Event
  incident bytea NOT NULL -- Incident
);
CREATE INDEX events_of_incident ON events (incident_id, number);

CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  RAISE EXCEPTION '% is append-only', TG_TABLE_NAME;
END
$$;
CREATE TRIGGER events_are_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON events
  FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();

CREATE TABLE centres (
  name text COLLATE "C" PRIMARY KEY,
  -- Changes with the row, so that a reader need not fetch an area that it has.
  version bigint GENERATED ALWAYS AS IDENTITY,
  body bytea NOT NULL -- Centre
);

CREATE TABLE test_windows (
  key text COLLATE "C" NOT NULL, -- As in incident_keys.
  announced_by text NOT NULL,
  announced_at timestamptz NOT NULL DEFAULT now(),
  body bytea NOT NULL -- TestWindow
);
CREATE INDEX test_windows_by_key ON test_windows (key);
