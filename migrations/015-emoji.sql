-- Derived from the log: the latest word on each custom emoji's name. `user` made it, and is NULL
-- once it has been removed.
CREATE TABLE emoji (name TEXT PRIMARY KEY, stamp TEXT NOT NULL, user TEXT) STRICT, WITHOUT ROWID;

CREATE INDEX emoji_standing ON emoji (name) WHERE user IS NOT NULL;
