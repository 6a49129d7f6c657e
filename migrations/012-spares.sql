-- A second copy of each event that takes access away, so that damage to the first gives none back.
-- The columns are those of `events`, so that a repair finds these rows too.
CREATE TABLE spares (
  stamp TEXT PRIMARY KEY,
  origin TEXT NOT NULL,
  seq INTEGER NOT NULL,
  deps TEXT,
  sent_at INTEGER NOT NULL,
  kind TEXT NOT NULL,
  body TEXT NOT NULL,
  checksum INTEGER NOT NULL
) STRICT;

-- One that is damaged already gets a damaged spare. The rest get theirs as the state is rebuilt.
INSERT OR IGNORE INTO spares
SELECT CAST(stamp AS TEXT), '', 0, NULL, 0, '', '', 0 FROM events
WHERE kind IN (
  'user.update', 'user.password', 'user.identity', 'user.unlink', 'credential.revoke', 'member.remove'
) AND checksum <> event_checksum(stamp, seq, deps, sent_at, kind, body);
