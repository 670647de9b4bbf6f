-- Lets the correlator find the distress incidents near a place. Both columns are null unless the
-- incident stands and has a good position; an incident that is already stored gets them when it is
-- next heard. They seldom change, so most updates still touch no index.
ALTER TABLE incidents
  ADD COLUMN cell integer, -- The square degree, as for vessels.
  ADD COLUMN half smallint; -- 1 for an EPIRB heard only on AIS, 2 for a beacon only on 406 MHz, or 0.
CREATE INDEX incidents_by_cell ON incidents (cell) WHERE cell IS NOT NULL;
