-- Derived from the log: the latest word on each browser's endpoint, whose hash is the `id`.
-- `subscription` is the event's body, or NULL once it has ended.
CREATE TABLE push_subscriptions (
  id TEXT PRIMARY KEY,
  stamp TEXT NOT NULL,
  user TEXT,
  subscription TEXT
) STRICT;

CREATE INDEX push_subscriptions_by_user ON push_subscriptions (user, stamp) WHERE user IS NOT NULL;
