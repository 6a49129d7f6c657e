-- Everything here is derived from the log. The change of rules that comes with it fills it.

-- A user's highest choice of a reminder for a message. `at` is null once it has fired or been
-- cancelled. `firings` (JSON) are the events that fired it, lowest first.
CREATE TABLE reminders (
  post TEXT NOT NULL,
  user TEXT NOT NULL,
  choice TEXT NOT NULL,
  at INTEGER,
  firings TEXT NOT NULL,
  PRIMARY KEY (post, user)
) STRICT, WITHOUT ROWID;

CREATE INDEX reminders_due ON reminders (at) WHERE at IS NOT NULL;
CREATE INDEX reminders_by_user ON reminders (user, at) WHERE at IS NOT NULL;

-- The events of each scheduled post, less the versions that a higher one has replaced.
CREATE TABLE schedule_events (
  schedule TEXT NOT NULL,
  stamp TEXT NOT NULL,
  PRIMARY KEY (schedule, stamp)
) STRICT, WITHOUT ROWID;

-- The scheduled posts that are not finished. One with `at` is on its author's list. One with
-- `due_at` has work to be done then, for which the replica that wrote `cause` is first in line.
CREATE TABLE scheduled (
  schedule TEXT NOT NULL PRIMARY KEY,
  user TEXT NOT NULL,
  at INTEGER,
  due_at INTEGER,
  cause TEXT NOT NULL
) STRICT, WITHOUT ROWID;

CREATE INDEX scheduled_due ON scheduled (due_at) WHERE due_at IS NOT NULL;
CREATE INDEX scheduled_by_user ON scheduled (user, at) WHERE at IS NOT NULL;
