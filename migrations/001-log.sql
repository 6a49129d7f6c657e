-- Facts about this replica that are not events: its ID, the workspace key, known addresses.
CREATE TABLE meta (
  name TEXT PRIMARY KEY,
  value TEXT NOT NULL
) STRICT, WITHOUT ROWID;

-- The log. Rows are never removed, so the rowid counts 1, 2, 3 ... in order of delivery here.
CREATE TABLE events (
  stamp TEXT PRIMARY KEY,
  origin INTEGER NOT NULL, -- origins.id
  seq INTEGER NOT NULL,
  deps TEXT, -- JSON, or NULL when there are none
  sent_at INTEGER NOT NULL,
  kind TEXT NOT NULL,
  body TEXT NOT NULL
) STRICT;

CREATE UNIQUE INDEX events_by_origin ON events (origin, seq);

-- The vector clock, kept so that a start does not read the log. `id` is local to this file.
CREATE TABLE origins (
  id INTEGER PRIMARY KEY,
  origin TEXT NOT NULL UNIQUE,
  seq INTEGER NOT NULL,
  last_stamp TEXT NOT NULL,
  is_head INTEGER NOT NULL
) STRICT;

-- Every `deps` entry again, ordered so that "what had this origin seen of that one by this seq?"
-- is one seek. It makes rebuilding a vector independent of the log's length.
CREATE TABLE deps (
  origin INTEGER NOT NULL,
  dep_origin INTEGER NOT NULL,
  seq INTEGER NOT NULL,
  dep_seq INTEGER NOT NULL,
  PRIMARY KEY (origin, dep_origin, seq)
) STRICT, WITHOUT ROWID;
