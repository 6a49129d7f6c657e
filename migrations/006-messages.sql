-- Derived from the log, as the rest of chat is. The change of rules that comes with them fills them.

-- Every toggle of a reaction, with all that a message shows of it, so that none is read from the
-- log. `outdone` is 0 for the highest toggle of each user and emoji, which so lie together.
CREATE TABLE reactions (
  post TEXT NOT NULL,
  outdone INTEGER NOT NULL,
  user TEXT NOT NULL,
  emoji TEXT NOT NULL,
  stamp TEXT NOT NULL,
  seq INTEGER NOT NULL,
  is_on INTEGER NOT NULL,
  PRIMARY KEY (post, outdone, user, emoji, stamp)
) STRICT, WITHOUT ROWID;

-- How many replies of each thread stand in `history` and are not deleted, where that is any.
CREATE TABLE threads (root TEXT PRIMARY KEY, replies INTEGER NOT NULL) STRICT, WITHOUT ROWID;

-- The messages that are pinned now. The events that pin and unpin are in `amendments`.
CREATE TABLE pins (
  channel TEXT NOT NULL,
  stamp TEXT NOT NULL,
  PRIMARY KEY (channel, stamp)
) STRICT, WITHOUT ROWID;

-- 1 for a reply that is also shown among the channel's own messages.
ALTER TABLE history ADD COLUMN broadcast INTEGER NOT NULL DEFAULT 0;
