-- Both databases run this file. $id$, $bytes$ and $clustered$ stand for what they spell differently.
-- Times are microseconds since 1970. "data" is the whole record as JSON; the other columns serve queries.

CREATE TABLE jobs (id $id$ PRIMARY KEY, name TEXT NOT NULL, data TEXT NOT NULL);
CREATE TABLE job_statuses (job_id $id$ PRIMARY KEY, data TEXT NOT NULL);
CREATE TABLE job_states (job_id $id$ PRIMARY KEY, data TEXT NOT NULL);
CREATE TABLE sources (job_id BIGINT NOT NULL, hash TEXT NOT NULL, data TEXT NOT NULL, PRIMARY KEY (job_id, hash));

CREATE TABLE runs (
    id $id$ PRIMARY KEY,
    job_id BIGINT NOT NULL,
    state BIGINT NOT NULL,
    scheduled_at BIGINT NOT NULL,
    slot BIGINT,
    chain_id BIGINT,
    idempotency_key TEXT,
    data TEXT NOT NULL
);
CREATE UNIQUE INDEX runs_one_per_slot ON runs (job_id, slot) WHERE slot IS NOT NULL;
CREATE UNIQUE INDEX runs_one_per_key ON runs (job_id, idempotency_key) WHERE idempotency_key IS NOT NULL;
CREATE INDEX runs_by_job ON runs (job_id, id);
CREATE INDEX runs_by_time ON runs (scheduled_at, id);
CREATE INDEX runs_by_chain ON runs (chain_id) WHERE chain_id IS NOT NULL;
-- Most runs succeed (3), and those are found quickly without an index.
CREATE INDEX runs_by_state ON runs (state, id) WHERE state <> 3;

-- Inputs and results too large to travel with their run.
CREATE TABLE run_values (run_id BIGINT NOT NULL, name TEXT NOT NULL, data TEXT NOT NULL, PRIMARY KEY (run_id, name));

-- "start" counts the bytes of both streams that came before, so a jump shows where output was dropped.
CREATE TABLE output (
    run_id BIGINT NOT NULL,
    start BIGINT NOT NULL,
    stream BIGINT NOT NULL,
    data $bytes$ NOT NULL,
    PRIMARY KEY (run_id, start)
) $clustered$;

-- Small named records that every host keeps in memory: flags, secrets, users, tokens, alerts in flight.
CREATE TABLE documents (kind TEXT NOT NULL, name TEXT NOT NULL, data TEXT NOT NULL, PRIMARY KEY (kind, name));

-- The audit log and the alert history.
CREATE TABLE journal (
    kind TEXT NOT NULL,
    id BIGINT NOT NULL,
    at BIGINT NOT NULL,
    subject TEXT NOT NULL,
    data TEXT NOT NULL,
    PRIMARY KEY (kind, id)
);
CREATE INDEX journal_by_subject ON journal (kind, subject, id);

-- One row for each recent commit. Subscribers resume from it, and hosts follow each other through it.
CREATE TABLE commits (revision $id$ PRIMARY KEY, last_event_id BIGINT NOT NULL, data TEXT NOT NULL);
CREATE INDEX commits_by_event ON commits (last_event_id, revision);

-- Used on PostgreSQL only, with that server's clock.
CREATE TABLE hosts (name TEXT PRIMARY KEY, seen_at BIGINT NOT NULL, lease_until BIGINT NOT NULL, data TEXT NOT NULL);
