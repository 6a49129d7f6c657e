-- How many deactivations of its user a session had seen. The rebuild that follows fills it in.
ALTER TABLE sessions ADD COLUMN deactivations INTEGER NOT NULL DEFAULT 0;
-- The token of a person's own agent lasts as a session does. This is the agent's name.
ALTER TABLE sessions ADD COLUMN agent TEXT;
ALTER TABLE sessions ADD COLUMN read_only INTEGER NOT NULL DEFAULT 0;
CREATE INDEX sessions_of_agents ON sessions (user, password, created_at) WHERE agent IS NOT NULL AND NOT revoked;
