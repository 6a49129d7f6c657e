-- Derived from the log. Every session that was ever opened, so that an ended one is refused at once,
-- and not waited for. `password` is the stamp of the password that opened it.
CREATE TABLE sessions (
  id TEXT PRIMARY KEY,
  hash TEXT NOT NULL,
  user TEXT NOT NULL,
  password TEXT NOT NULL,
  created_at INTEGER NOT NULL,
  expires_at INTEGER,
  device TEXT,
  revoked INTEGER NOT NULL
) STRICT, WITHOUT ROWID;

CREATE INDEX sessions_by_hash ON sessions (hash);
CREATE INDEX sessions_by_user ON sessions (user, password, created_at) WHERE NOT revoked;
