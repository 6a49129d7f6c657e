-- An event of the audit log, once for each filter that finds it. An empty column is "any".
CREATE TABLE audit (
  topic TEXT NOT NULL,
  person TEXT NOT NULL,
  stamp TEXT NOT NULL,
  PRIMARY KEY (topic, person, stamp)
) STRICT, WITHOUT ROWID;

-- The passkey that opened a session, which ends with it.
ALTER TABLE sessions ADD COLUMN passkey TEXT;
