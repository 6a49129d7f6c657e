-- What the log says about files. Their bytes are beside the database, and their names only in the log.

-- Every upload. `due_at` is when it is to be released if it has not been posted, and null once it is.
CREATE TABLE uploads (
  stamp TEXT PRIMARY KEY,
  file TEXT NOT NULL,
  user TEXT NOT NULL,
  due_at INTEGER
) STRICT, WITHOUT ROWID;
CREATE INDEX uploads_by_file ON uploads (file);
CREATE INDEX uploads_by_due ON uploads (due_at) WHERE due_at IS NOT NULL;

-- Each event that keeps a file's bytes: an open upload, a post, or someone's picture.
CREATE TABLE file_uses (
  holder TEXT NOT NULL,
  file TEXT NOT NULL,
  hash TEXT NOT NULL,
  bytes INTEGER NOT NULL,
  -- A channel's ID, a user's ID, or '' for everyone.
  audience TEXT NOT NULL,
  PRIMARY KEY (holder, file)
) STRICT, WITHOUT ROWID;
CREATE INDEX file_uses_by_file ON file_uses (file, audience);
CREATE INDEX file_uses_by_hash ON file_uses (hash, bytes);
CREATE INDEX file_uses_by_audience ON file_uses (audience, holder);

-- Each user's highest `file.avatar` event.
CREATE TABLE avatars (
  user TEXT PRIMARY KEY,
  stamp TEXT NOT NULL
) STRICT, WITHOUT ROWID;

-- This replica's own: hashes whose uses have changed, until the files on disk have followed.
CREATE TABLE file_changes (
  number INTEGER PRIMARY KEY AUTOINCREMENT,
  hash TEXT NOT NULL
) STRICT;
