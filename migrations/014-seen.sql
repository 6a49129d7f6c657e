-- Everything here is derived from the log. The change of rules that comes with it fills it.

DROP TABLE read_markers;
DROP TABLE thread_markers;
DROP TABLE caught_up;
DROP TABLE inbox;
DROP TABLE follow_choices;
DROP TABLE followers;
DROP TABLE saved;

-- The markers and unread marks that stand. `place` is the channel, or the ID of a thread or of one
-- message in it. `heads` is JSON. A mark has `post`, from which it holds.
CREATE TABLE markers (
  place TEXT NOT NULL,
  user TEXT NOT NULL,
  stamp TEXT NOT NULL,
  kind TEXT NOT NULL,
  channel TEXT NOT NULL,
  seq INTEGER NOT NULL,
  heads TEXT NOT NULL,
  post TEXT,
  PRIMARY KEY (place, user, stamp, kind)
) STRICT, WITHOUT ROWID;

CREATE INDEX markers_apart ON markers (user, channel, stamp) WHERE place != channel;
CREATE INDEX markers_unread ON markers (user, channel) WHERE kind = 'mark';

-- What a user's markers came to. Between their channel marker and `through`, only the messages in
-- `unread` (JSON) are unread. `sweep` is where the clearing of `pending` has got to, if unfinished.
CREATE TABLE caught_up (
  user TEXT NOT NULL,
  channel TEXT NOT NULL,
  through TEXT NOT NULL DEFAULT '',
  unread TEXT NOT NULL DEFAULT '[]',
  is_clear INTEGER NOT NULL DEFAULT 0,
  sweep TEXT,
  PRIMARY KEY (user, channel)
) STRICT, WITHOUT ROWID;

CREATE INDEX caught_up_by_channel ON caught_up (channel, through);
CREATE INDEX caught_up_unfinished ON caught_up (sweep) WHERE sweep IS NOT NULL;

-- A row for each message and each user whom it names or is sent to, or '*' for a whole channel.
-- `cause` is the event that addressed it, if that is not the post.
CREATE TABLE inbox (
  stamp TEXT NOT NULL,
  user TEXT NOT NULL,
  seq INTEGER NOT NULL,
  channel TEXT NOT NULL,
  author TEXT NOT NULL,
  thread TEXT,
  reason TEXT NOT NULL,
  cause TEXT,
  cause_seq INTEGER,
  pending INTEGER NOT NULL,
  PRIMARY KEY (stamp, user)
) STRICT, WITHOUT ROWID;

CREATE INDEX inbox_by_user ON inbox (user, pending, stamp);
CREATE INDEX inbox_by_channel ON inbox (user, pending, channel, stamp);
CREATE INDEX inbox_by_thread ON inbox (thread, user, pending, stamp) WHERE thread IS NOT NULL;

-- The lowest edit of a message that names each user.
CREATE TABLE namings (
  post TEXT NOT NULL,
  user TEXT NOT NULL,
  stamp TEXT NOT NULL,
  seq INTEGER NOT NULL,
  PRIMARY KEY (post, user)
) STRICT, WITHOUT ROWID;

-- Each reason to follow a thread, or not to. `source` is the message, or the choice, that gives it.
CREATE TABLE follow_causes (
  source TEXT NOT NULL,
  user TEXT NOT NULL,
  thread TEXT NOT NULL,
  stamp TEXT NOT NULL,
  seq INTEGER NOT NULL,
  is_on INTEGER NOT NULL,
  PRIMARY KEY (source, user)
) STRICT, WITHOUT ROWID;

CREATE INDEX follow_causes_by_thread ON follow_causes (thread, user, is_on, stamp, seq);

-- `since` is the event from which the user follows. No reply above `latest` is in their inbox.
CREATE TABLE followers (
  thread TEXT NOT NULL,
  user TEXT NOT NULL,
  channel TEXT NOT NULL,
  since TEXT NOT NULL,
  seq INTEGER NOT NULL,
  latest TEXT,
  pending INTEGER NOT NULL,
  PRIMARY KEY (thread, user)
) STRICT, WITHOUT ROWID;

-- Whoever has had no reply from another is in no list, and so costs a commit no pages here.
CREATE INDEX followers_by_user ON followers (user, pending, latest, thread)
  WHERE latest IS NOT NULL;
CREATE INDEX followers_by_channel ON followers (user, pending, channel, latest, thread)
  WHERE latest IS NOT NULL;

-- The highest choice to save a message that stands, or not to.
CREATE TABLE saved (
  post TEXT NOT NULL,
  user TEXT NOT NULL,
  channel TEXT NOT NULL,
  choice TEXT NOT NULL,
  is_on INTEGER NOT NULL,
  PRIMARY KEY (post, user)
) STRICT, WITHOUT ROWID;

CREATE INDEX saved_by_user ON saved (user, is_on, post);
CREATE INDEX saved_by_channel ON saved (user, is_on, channel, post);
