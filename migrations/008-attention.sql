-- Everything here is derived from the log, and can be emptied and rebuilt from it.

-- The markers of single threads that no later one replaces. `thread` is the post that they name.
CREATE TABLE thread_markers (
  user TEXT NOT NULL,
  thread TEXT NOT NULL,
  stamp TEXT NOT NULL,
  channel TEXT NOT NULL,
  PRIMARY KEY (user, thread, stamp)
) STRICT, WITHOUT ROWID;

CREATE INDEX thread_markers_by_channel ON thread_markers (user, channel, stamp);

-- One row for each message and each user whom it is addressed to, or '*' for a whole channel.
-- `pending` is 0 once the message is known to be read, so that counting skips what is done with.
CREATE TABLE inbox (
  stamp TEXT NOT NULL,
  user TEXT NOT NULL,
  seq INTEGER NOT NULL,
  channel TEXT NOT NULL,
  author TEXT NOT NULL,
  thread TEXT,
  reason TEXT NOT NULL,
  pending INTEGER NOT NULL,
  PRIMARY KEY (stamp, user)
) STRICT, WITHOUT ROWID;

CREATE INDEX inbox_by_user ON inbox (user, stamp);
CREATE INDEX inbox_pending ON inbox (user, stamp) WHERE pending;
CREATE INDEX inbox_pending_by_channel ON inbox (user, channel, stamp) WHERE pending;

-- Each choice to follow a thread, or not to, under the post that it names.
CREATE TABLE follow_choices (
  thread TEXT NOT NULL,
  user TEXT NOT NULL,
  stamp TEXT NOT NULL,
  seq INTEGER NOT NULL,
  is_on INTEGER NOT NULL,
  PRIMARY KEY (thread, user, stamp)
) STRICT, WITHOUT ROWID;

-- `since` is the event from which the user follows, or NULL if they no longer do. A thread has rows
-- only once it has had a reply or a choice, so that a plain post writes none.
CREATE TABLE followers (
  thread TEXT NOT NULL,
  user TEXT NOT NULL,
  since TEXT,
  seq INTEGER,
  PRIMARY KEY (thread, user)
) STRICT, WITHOUT ROWID;

-- The highest setting of each name. `channel` is '' for a user's defaults, and `value` is JSON.
CREATE TABLE preferences (
  user TEXT NOT NULL,
  channel TEXT NOT NULL,
  name TEXT NOT NULL,
  value TEXT NOT NULL,
  stamp TEXT NOT NULL,
  PRIMARY KEY (user, channel, name)
) STRICT, WITHOUT ROWID;

CREATE INDEX preferences_for_all ON preferences (channel) WHERE name = 'notify' AND value = '"all"';

-- Each choice of the channels that newcomers start with: JSON, and null for all of them.
CREATE TABLE default_channels (stamp TEXT PRIMARY KEY, channels TEXT NOT NULL) STRICT, WITHOUT ROWID;

-- The highest choice to save a message, or not to, under the post that it names.
CREATE TABLE saved (
  user TEXT NOT NULL,
  post TEXT NOT NULL,
  stamp TEXT NOT NULL,
  is_on INTEGER NOT NULL,
  PRIMARY KEY (user, post)
) STRICT, WITHOUT ROWID;

-- The message that ended a channel when a user's marker left nothing unread there, or else '-'.
CREATE TABLE caught_up (
  user TEXT NOT NULL,
  channel TEXT NOT NULL,
  through TEXT NOT NULL,
  PRIMARY KEY (user, channel)
) STRICT, WITHOUT ROWID;

CREATE INDEX caught_up_by_channel ON caught_up (channel, through);
