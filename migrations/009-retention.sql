-- Everything here is derived from the log, and can be emptied and rebuilt from it.

-- The messages that retention has taken out of `history`. `thread` is where a reply stood, so that
-- a later reply to it finds its thread.
CREATE TABLE expired (stamp TEXT PRIMARY KEY, thread TEXT) STRICT, WITHOUT ROWID;

CREATE INDEX expired_by_thread ON expired (thread) WHERE thread IS NOT NULL;

-- The marks by which retention tells time. Each was written some timed wait after `follows`, and
-- `total_ms` is the sum of the waits down that chain.
CREATE TABLE time_marks (
  stamp TEXT PRIMARY KEY,
  seq INTEGER NOT NULL,
  follows TEXT,
  total_ms INTEGER NOT NULL
) STRICT, WITHOUT ROWID;

CREATE INDEX time_marks_by_total ON time_marks (total_ms, stamp);
