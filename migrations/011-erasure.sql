-- Everything here is derived from the log, and can be emptied and rebuilt from it.

-- Erased messages whose edits are still being erased. Those up to `after` have been.
CREATE TABLE erasing (post TEXT PRIMARY KEY, after TEXT NOT NULL) STRICT, WITHOUT ROWID;

-- Stretches of the log, by number, in or beside which a message has expired since they were packed.
CREATE TABLE unpacked (block INTEGER PRIMARY KEY) STRICT;

-- `outdone` is now 2 for a highest toggle that takes a reaction back, so that reads pass it by.
CREATE INDEX reactions_taken_back ON reactions (post, stamp) WHERE outdone = 2;
