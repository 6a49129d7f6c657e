-- Every event gains a checksum. The log is copied and not updated, because rows that grew would
-- split their pages, and leave stray copies of text where erasure does not reach.
DROP INDEX events_by_origin;
ALTER TABLE events RENAME TO unchecked_events;

CREATE TABLE events (
  stamp TEXT PRIMARY KEY,
  origin INTEGER NOT NULL, -- origins.id
  seq INTEGER NOT NULL,
  deps TEXT, -- JSON, or NULL when there are none
  sent_at INTEGER NOT NULL,
  kind TEXT NOT NULL,
  body TEXT NOT NULL,
  checksum INTEGER NOT NULL
) STRICT;

INSERT INTO events (rowid, stamp, origin, seq, deps, sent_at, kind, body, checksum)
SELECT rowid, stamp, origin, seq, deps, sent_at, kind, body,
  event_checksum(stamp, seq, deps, sent_at, kind, body)
FROM unchecked_events ORDER BY rowid;

DROP TABLE unchecked_events;
CREATE UNIQUE INDEX events_by_origin ON events (origin, seq);

-- The events whose content is erased, so that a peer's copy of a damaged one cannot bring it back.
CREATE TABLE erasures (position INTEGER PRIMARY KEY) STRICT;

-- The events that state was derived without. It is derived again when one of them is mended.
CREATE TABLE passed_over (position INTEGER PRIMARY KEY) STRICT;

-- Events saved from a damaged file, which wait for a part of their past that was lost with it.
-- The columns are those of `events`, so that a later repair finds these rows too.
CREATE TABLE stranded (
  stamp TEXT NOT NULL,
  origin TEXT NOT NULL,
  seq INTEGER NOT NULL,
  deps TEXT,
  sent_at INTEGER NOT NULL,
  kind TEXT NOT NULL,
  body TEXT NOT NULL,
  checksum INTEGER NOT NULL,
  PRIMARY KEY (origin, seq)
) STRICT;
