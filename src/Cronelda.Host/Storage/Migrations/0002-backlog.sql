-- Enqueued runs that wait. One moves to "runs" when it starts or is cancelled, so no query of the history walks a backlog.
-- "precedence" is the priority negated, so that one ascending index gives the order in which they start.
CREATE TABLE backlog (
    id $id$ PRIMARY KEY,
    job_id BIGINT NOT NULL,
    precedence BIGINT NOT NULL,
    due_at BIGINT NOT NULL,
    scheduled_at BIGINT NOT NULL,
    chain_id BIGINT,
    run_key TEXT,
    data TEXT NOT NULL
);
CREATE INDEX backlog_in_order ON backlog (job_id, precedence, due_at, id);
CREATE INDEX backlog_by_job ON backlog (job_id, id);
CREATE INDEX backlog_by_key ON backlog (job_id, run_key) WHERE run_key IS NOT NULL;
CREATE INDEX backlog_by_chain ON backlog (chain_id) WHERE chain_id IS NOT NULL;

-- A large batch is confirmed as a few of these rows, and turned into runs one row at a time.
CREATE TABLE batch_parts (first_run_id $id$ PRIMARY KEY, data TEXT NOT NULL);
