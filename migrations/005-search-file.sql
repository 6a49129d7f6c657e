-- The search index is now a file of its own, which is made from the log.
DROP TABLE search;
DELETE FROM chat_progress WHERE name IN ('search', 'purge');

-- The position of each event whose body has changed since it was stored, by erasure or by mending,
-- in the order of those changes. The search index follows this as it follows the log.
CREATE TABLE rewritten_events (position INTEGER NOT NULL) STRICT;

CREATE TRIGGER note_rewritten_event AFTER UPDATE OF body ON events BEGIN
  INSERT INTO rewritten_events VALUES (NEW.rowid);
END;

CREATE INDEX duplicates_by_message ON duplicates (message);
