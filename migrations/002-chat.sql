-- Everything here is derived from the log, and can be emptied and rebuilt from it.

-- The events about users, credentials and channels, which are read into memory at start.
CREATE TABLE directory_events (stamp TEXT PRIMARY KEY) STRICT, WITHOUT ROWID;

-- One row for each message. Its text stays in the log.
CREATE TABLE history (
  channel TEXT NOT NULL,
  stamp TEXT NOT NULL,
  seq INTEGER NOT NULL,
  author TEXT NOT NULL,
  thread TEXT,
  deleted INTEGER NOT NULL,
  PRIMARY KEY (channel, stamp)
) STRICT, WITHOUT ROWID;

CREATE INDEX history_by_thread ON history (thread, stamp, deleted, seq) WHERE thread IS NOT NULL;

-- Edits and reactions, under the post that they name. `slot` is what they set: 'text', or a user's
-- ID and an emoji.
CREATE TABLE amendments (
  post TEXT NOT NULL,
  slot TEXT NOT NULL,
  stamp TEXT NOT NULL,
  PRIMARY KEY (post, slot, stamp)
) STRICT, WITHOUT ROWID;

-- Posts that share an author and a key. `message` is the lowest stamp among them.
CREATE TABLE duplicates (post TEXT PRIMARY KEY, message TEXT NOT NULL) STRICT, WITHOUT ROWID;

-- Replies that have stood in history without the post that they answer, here or at their origin.
CREATE TABLE loose_replies (
  parent TEXT NOT NULL,
  reply TEXT NOT NULL,
  PRIMARY KEY (parent, reply)
) STRICT, WITHOUT ROWID;

-- Messages that arrived erased, until their delete event arrives too.
CREATE TABLE awaited_deletes (post TEXT PRIMARY KEY) STRICT, WITHOUT ROWID;

-- `user` is '*' where a message calls on everyone.
CREATE TABLE mentions (
  channel TEXT NOT NULL,
  stamp TEXT NOT NULL,
  user TEXT NOT NULL,
  PRIMARY KEY (channel, stamp, user)
) STRICT, WITHOUT ROWID;

-- The read markers that no later one replaces: more than one only if they were concurrent.
CREATE TABLE read_markers (
  user TEXT NOT NULL,
  channel TEXT NOT NULL,
  stamp TEXT NOT NULL,
  PRIMARY KEY (user, channel, stamp)
) STRICT, WITHOUT ROWID;

-- 32 bits of a hash of author and key, and the post's position in the log.
CREATE TABLE post_keys (
  hash INTEGER NOT NULL,
  position INTEGER NOT NULL,
  PRIMARY KEY (hash, position)
) STRICT, WITHOUT ROWID;

-- The rowid is the position of a post or an edit. `words` are hashes, split by spaces.
CREATE VIRTUAL TABLE search USING fts5 (
  words, content = '', contentless_delete = 1, detail = none, tokenize = 'ascii'
);

-- FTS5 merges a fixed number of its pages at a time, so smaller ones make for shorter stalls.
INSERT INTO search (search, rank) VALUES ('pgsz', 1000);

-- How far the indexes that trail the log have come, and what is left to do at a clean stop.
CREATE TABLE chat_progress (name TEXT PRIMARY KEY, value INTEGER NOT NULL) STRICT, WITHOUT ROWID;
