-- Registrations, their history, and who has read them.

-- One row, which every change updates first. That puts changes in single file.
CREATE TABLE registry (
  only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
  revision bigint NOT NULL DEFAULT 1
);
INSERT INTO registry DEFAULT VALUES;

-- The columns before "body" repeat parts of it, for searching.
CREATE TABLE registrations (
  short_id text COLLATE "C" PRIMARY KEY, -- The first 15 digits of the Hex ID.
  hex_id text COLLATE "C" NOT NULL,
  self_id text COLLATE "C",
  -- The earlier of the two expiry dates, or infinity; null unless the beacon is active.
  next_expiry date,
  -- The words of its names and numbers, in lower case and without accents.
  words tsvector NOT NULL,
  version integer NOT NULL,
  updated_at timestamptz NOT NULL,
  body bytea NOT NULL -- Registration
);
CREATE INDEX registrations_by_self_id ON registrations (self_id) WHERE self_id IS NOT NULL;
CREATE INDEX registrations_by_word ON registrations USING gin (words);

-- The versions that later ones replaced.
CREATE TABLE registration_history (
  short_id text COLLATE "C" NOT NULL,
  version integer NOT NULL,
  updated_at timestamptz NOT NULL,
  body bytea NOT NULL, -- Registration
  PRIMARY KEY (short_id, version)
);

CREATE TABLE registration_reads (
  short_id text COLLATE "C" NOT NULL,
  id bigint GENERATED ALWAYS AS IDENTITY,
  read_at timestamptz NOT NULL DEFAULT now(),
  actor text NOT NULL,
  method text NOT NULL,
  PRIMARY KEY (short_id, id)
);
