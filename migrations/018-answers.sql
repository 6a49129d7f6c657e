-- The streamed answers that are open, or whose end must be put right.
CREATE TABLE unended (
  post TEXT PRIMARY KEY,
  author TEXT NOT NULL,
  open INTEGER NOT NULL,
  -- The text so far, as JSON, on the replica that is being given it.
  kept TEXT
) STRICT, WITHOUT ROWID;
