-- What receivers send. A column named "body" holds a message of proto/beaconwatch/v1.

CREATE TABLE observations (
  id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  -- A hash of everything that the receiver sent, so that a resend is stored once.
  fingerprint bytea NOT NULL UNIQUE,
  heard_at timestamptz NOT NULL,
  received_at timestamptz NOT NULL DEFAULT now(),
  -- Ids do not commit in order, so the correlator claims rows by state.
  state text NOT NULL DEFAULT 'pending' CHECK (state IN ('pending', 'correlated', 'set aside')),
  incident_id bigint,
  body bytea NOT NULL -- Observation
);
CREATE INDEX observations_pending ON observations (id) WHERE state = 'pending';
CREATE INDEX observations_of_incident ON observations (incident_id, heard_at, id)
  WHERE incident_id IS NOT NULL;

CREATE TABLE receivers (
  name text PRIMARY KEY,
  last_received_at timestamptz NOT NULL,
  -- The least delay lately seen from time heard to arrival. The receiver's clock is ours less this.
  lag interval NOT NULL,
  lag_measured_at timestamptz NOT NULL
);

-- Each vessel's latest report. Room is left in each page, and the one indexed value that changes
-- does so seldom, so that most updates touch no index.
CREATE TABLE vessels (
  mmsi integer PRIMARY KEY,
  reported_at timestamptz NOT NULL,
  latitude_deg double precision NOT NULL,
  longitude_deg double precision NOT NULL,
  uncertainty_m double precision NOT NULL,
  cell integer NOT NULL, -- The square degree that the position lies in.
  status smallint,
  speed_kn double precision,
  course_deg double precision
) WITH (fillfactor = 50);
CREATE INDEX vessels_by_cell ON vessels (cell);

CREATE TABLE vessel_names (
  mmsi integer NOT NULL,
  field text NOT NULL CHECK (field IN ('name', 'call_sign')),
  value text NOT NULL,
  reported_at timestamptz NOT NULL,
  PRIMARY KEY (mmsi, field)
);

-- A sample of refused lines.
CREATE TABLE refusals (
  id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  cause integer NOT NULL,
  body bytea NOT NULL -- DecodedMessage
);
