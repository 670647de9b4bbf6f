-- The probe that proves the path from ingest to the distress stream. Its rows are rewritten every
-- second. No indexed value changes, so PostgreSQL reuses their space without a vacuum.

-- The latest probe of each ingest process.
CREATE TABLE probes (
  ingest text COLLATE "C" PRIMARY KEY, -- HOST:PORT
  sent_at timestamptz NOT NULL,
  -- The process was shut down on purpose, so no more are expected of it.
  stopped boolean NOT NULL
);

-- One row, which the leading correlator writes. It is apart from "probes" so that ingest never
-- waits for the correlator's locks.
CREATE TABLE passed_probe (
  only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
  -- Of the latest probe that the correlator has seen.
  sent_at timestamptz,
  passed_at timestamptz,
  -- How long the oldest observation in the correlator's batch had waited.
  backlog_s double precision NOT NULL DEFAULT 0
);
INSERT INTO passed_probe DEFAULT VALUES;
