-- The steps of runs. "run_id" is the attempt that ran the step, and "first_run_id" is shared by all attempts that may reuse it.
-- "number" gives their order.
CREATE TABLE steps (
    run_id BIGINT NOT NULL,
    name TEXT NOT NULL,
    first_run_id BIGINT NOT NULL,
    number BIGINT NOT NULL,
    finished BIGINT NOT NULL,
    data TEXT NOT NULL,
    PRIMARY KEY (run_id, name)
);
CREATE INDEX steps_in_order ON steps (first_run_id, number);
