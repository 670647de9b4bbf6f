-- Satellites' orbital elements, for locating.

CREATE TABLE orbits (
  satellite integer NOT NULL, -- Its catalogue number.
  epoch_at timestamptz NOT NULL,
  body bytea NOT NULL, -- Orbit
  PRIMARY KEY (satellite, epoch_at)
);

-- One row, which every change updates first. The leader rereads the orbits when it has changed.
CREATE TABLE orbits_revision (
  only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
  revision bigint NOT NULL DEFAULT 1
);
INSERT INTO orbits_revision DEFAULT VALUES;
