-- A dump of a database in the first format. Every later version must open it, so it never changes.
BEGIN TRANSACTION;
CREATE TABLE commits (revision INTEGER PRIMARY KEY, last_event_id BIGINT NOT NULL, data TEXT NOT NULL);
INSERT INTO "commits" VALUES(26,16,'{"counters":{"revision":26,"event":16,"job":4,"run":4,"journal":15,"outputBytes":8}}');
CREATE TABLE documents (kind TEXT NOT NULL, name TEXT NOT NULL, data TEXT NOT NULL, PRIMARY KEY (kind, name));
INSERT INTO "documents" VALUES('secret','WORD','{"name":"WORD","box":"yzUvx0cAKvXi797SInrfwCxV1VLjXBcU3Ni1nhA/BW14scG8fzkT","updatedAt":"2026-12-21T16:41:25.7315527+00:00","updatedBy":"local"}');
INSERT INTO "documents" VALUES('flag','BETA','{"name":"beta","percent":100,"owner":"ops","kind":1,"expiresAt":"2100-01-01T23:59:59.9999999+00:00","updatedAt":"2026-12-21T16:41:27.5168484+00:00","updatedBy":"local"}');
INSERT INTO "documents" VALUES('outbox','0000000000000000010','{"id":10,"at":"2026-12-21T16:41:43.2069233+00:00","job":"fails","runId":4,"kind":1,"severity":3,"message":"fails failed at fails.csx:line 1: System.Exception: no luck","occurrences":1,"deliveries":[{"channel":"ops","nextAttemptAt":"2026-12-21T16:41:59.0132751+00:00","attempts":4,"lastError":"Connection refused (127.0.0.1:19999)"}]}');
INSERT INTO "documents" VALUES('incident','4/1/','{"jobId":4,"kind":1,"topic":"","severity":3,"channels":["ops"],"occurrences":1,"lastSentAt":"2026-12-21T16:41:43.2069233+00:00","lastSeenAt":"2026-12-21T16:41:43.2069233+00:00"}');
INSERT INTO "documents" VALUES('user','ANN','{"name":"ann","role":2,"passwordHash":"AQAAAAIAA1tgAAAAEN46yFS7vfXCiKfwPz6dSnfyJgxgFK3f3DGwMbXlnovnBC3HRU\u002BS7yQ5jhaZFwH3iA==","createdAt":"2026-12-21T16:41:50.5124207+00:00","createdBy":"local"}');
INSERT INTO "documents" VALUES('token','F85925B665F5C7C524ADC8DCC78E0182A7D79E8637696E4612E228E0735EBE0E','{"name":"reader","hash":"F85925B665F5C7C524ADC8DCC78E0182A7D79E8637696E4612E228E0735EBE0E","role":1,"createdAt":"2026-12-21T16:41:52.8859415+00:00","createdBy":"local"}');
CREATE TABLE hosts (name TEXT PRIMARY KEY, seen_at BIGINT NOT NULL, lease_until BIGINT NOT NULL, data TEXT NOT NULL);
CREATE TABLE job_states (job_id INTEGER PRIMARY KEY, data TEXT NOT NULL);
INSERT INTO "job_states" VALUES(1,'{"count":1}');
CREATE TABLE job_statuses (job_id INTEGER PRIMARY KEY, data TEXT NOT NULL);
INSERT INTO "job_statuses" VALUES(1,'{"nextSlot":"2126-12-21T16:41:23.746+00:00","storedRuns":1,"lastRun":{"runId":1,"state":3,"scheduledAt":"2026-12-21T16:41:36.5729024+00:00","startedAt":"2026-12-21T16:41:38.8886917+00:00","finishedAt":"2026-12-21T16:41:39.088447+00:00"},"lastSuccess":{"runId":1,"state":3,"scheduledAt":"2026-12-21T16:41:36.5729024+00:00","startedAt":"2026-12-21T16:41:38.8886917+00:00","finishedAt":"2026-12-21T16:41:39.088447+00:00","result":{"json":"1"}},"recent":"3","hasState":true,"activeSince":"2026-12-21T16:41:23.746528+00:00"}');
INSERT INTO "job_statuses" VALUES(2,'{"stopped":{"by":"local","at":"2026-12-21T16:41:48.0130463+00:00"},"activeSince":"2026-12-21T16:41:31.0943029+00:00"}');
INSERT INTO "job_statuses" VALUES(3,'{"storedRuns":2,"lastRun":{"runId":2,"state":4,"scheduledAt":"2026-12-21T16:41:41.4352452+00:00","startedAt":"2026-12-21T16:41:42.8738277+00:00","finishedAt":"2026-12-21T16:41:42.9960915+00:00","error":"System.Exception: no luck"},"lastFailureId":2,"recent":"4","activeSince":"2026-12-21T16:41:32.7286263+00:00"}');
INSERT INTO "job_statuses" VALUES(4,'{"storedRuns":1,"lastRun":{"runId":4,"state":4,"scheduledAt":"2026-12-21T16:41:43.1713684+00:00","startedAt":"2026-12-21T16:41:43.1801966+00:00","finishedAt":"2026-12-21T16:41:43.2066493+00:00","error":"System.Exception: no luck"},"lastFailureId":4,"recent":"4","activeSince":"2026-12-21T16:41:35.043579+00:00"}');
CREATE TABLE jobs (id INTEGER PRIMARY KEY, name TEXT NOT NULL, data TEXT NOT NULL);
INSERT INTO "jobs" VALUES(1,'counter','{"id":1,"name":"counter","file":"counter.csx","live":{"sourceHash":"1ebd2ccf5091dd4cd07de155f4f0ccca","programHash":"1ebd2ccf5091dd4cd07de155f4f0ccca","header":[{"key":"schedule","value":"every 100y","line":1,"column":4}],"loads":["/srv/cronelda/scripts/_lib/next.csx"]},"newestHash":"1ebd2ccf5091dd4cd07de155f4f0ccca","diagnostics":[],"defaultZone":"UTC","anchors":[{"schedule":"every 100y","at":"2026-12-21T16:41:23.746+00:00"}],"updatedAt":"2026-12-21T16:41:23.746528+00:00"}');
INSERT INTO "jobs" VALUES(2,'reader','{"id":2,"name":"reader","author":"local","live":{"sourceHash":"0169afbe6d65215e3042f7030ec75288","programHash":"0169afbe6d65215e3042f7030ec75288","header":[{"key":"secret","value":"WORD","line":1,"column":4},{"key":"flag","value":"beta","line":2,"column":4}]},"newestHash":"0169afbe6d65215e3042f7030ec75288","diagnostics":[],"defaultZone":"UTC","rescheduled":{"schedule":"every 200y","by":"local"},"anchors":[{"schedule":"every 200y","at":"2026-12-21T16:41:45.756+00:00"}],"updatedAt":"2026-12-21T16:41:45.7566252+00:00"}');
INSERT INTO "jobs" VALUES(3,'retried','{"id":3,"name":"retried","author":"local","live":{"sourceHash":"b7108dbe48c29d3e634fdb339304155c","programHash":"b7108dbe48c29d3e634fdb339304155c","header":[{"key":"retry","value":"1 36500d","line":1,"column":4}]},"newestHash":"b7108dbe48c29d3e634fdb339304155c","diagnostics":[],"defaultZone":"UTC","updatedAt":"2026-12-21T16:41:32.7286263+00:00"}');
INSERT INTO "jobs" VALUES(4,'fails','{"id":4,"name":"fails","author":"local","live":{"sourceHash":"d93e31dac9a0adcbc2e143b961712b44","programHash":"d93e31dac9a0adcbc2e143b961712b44","header":[]},"newestHash":"d93e31dac9a0adcbc2e143b961712b44","diagnostics":[],"defaultZone":"UTC","updatedAt":"2026-12-21T16:41:35.043579+00:00"}');
CREATE TABLE journal (
    kind TEXT NOT NULL,
    id BIGINT NOT NULL,
    at BIGINT NOT NULL,
    subject TEXT NOT NULL,
    data TEXT NOT NULL,
    PRIMARY KEY (kind, id)
);
INSERT INTO "journal" VALUES('audit',1,1797871283746528,'COUNTER','{"id":1,"at":"2026-12-21T16:41:23.746528+00:00","actor":"scripts folder","action":"job.add","subject":"counter"}');
INSERT INTO "journal" VALUES('audit',2,1797871285731552,'WORD','{"id":2,"at":"2026-12-21T16:41:25.7315527+00:00","actor":"local","action":"secret.set","subject":"WORD"}');
INSERT INTO "journal" VALUES('audit',3,1797871287516848,'BETA','{"id":3,"at":"2026-12-21T16:41:27.5168484+00:00","actor":"local","action":"flag.set","subject":"beta","detail":"on"}');
INSERT INTO "journal" VALUES('audit',4,1797871291094302,'READER','{"id":4,"at":"2026-12-21T16:41:31.0943029+00:00","actor":"local","action":"job.add","subject":"reader"}');
INSERT INTO "journal" VALUES('audit',5,1797871292728626,'RETRIED','{"id":5,"at":"2026-12-21T16:41:32.7286263+00:00","actor":"local","action":"job.add","subject":"retried"}');
INSERT INTO "journal" VALUES('audit',6,1797871295043579,'FAILS','{"id":6,"at":"2026-12-21T16:41:35.043579+00:00","actor":"local","action":"job.add","subject":"fails"}');
INSERT INTO "journal" VALUES('audit',7,1797871296572902,'COUNTER','{"id":7,"at":"2026-12-21T16:41:36.5729024+00:00","actor":"local","action":"job.trigger","subject":"counter","detail":"run 1"}');
INSERT INTO "journal" VALUES('audit',8,1797871301435245,'RETRIED','{"id":8,"at":"2026-12-21T16:41:41.4352452+00:00","actor":"local","action":"job.trigger","subject":"retried","detail":"run 2"}');
INSERT INTO "journal" VALUES('audit',9,1797871303171368,'FAILS','{"id":9,"at":"2026-12-21T16:41:43.1713684+00:00","actor":"local","action":"job.trigger","subject":"fails","detail":"run 4"}');
INSERT INTO "journal" VALUES('alert',10,1797871303206923,'FAILS','{"id":10,"at":"2026-12-21T16:41:43.2069233+00:00","job":"fails","runId":4,"kind":1,"severity":3,"message":"fails failed at fails.csx:line 1: System.Exception: no luck","occurrences":1,"deliveries":[{"channel":"ops","nextAttemptAt":"2026-12-21T16:41:59.0132751+00:00","attempts":4,"lastError":"Connection refused (127.0.0.1:19999)"}]}');
INSERT INTO "journal" VALUES('audit',11,1797871305756625,'READER','{"id":11,"at":"2026-12-21T16:41:45.7566252+00:00","actor":"local","action":"job.reschedule","subject":"reader","detail":"every 200y"}');
INSERT INTO "journal" VALUES('audit',12,1797871308013046,'READER','{"id":12,"at":"2026-12-21T16:41:48.0130463+00:00","actor":"local","action":"job.pause","subject":"reader"}');
INSERT INTO "journal" VALUES('audit',13,1797871310512420,'ANN','{"id":13,"at":"2026-12-21T16:41:50.5124207+00:00","actor":"local","action":"user.add","subject":"ann","detail":"operator"}');
INSERT INTO "journal" VALUES('audit',14,1797871312885941,'READER','{"id":14,"at":"2026-12-21T16:41:52.8859415+00:00","actor":"local","action":"token.create","subject":"reader","detail":"viewer"}');
INSERT INTO "journal" VALUES('audit',15,1797871316327260,'ONE','{"id":15,"at":"2026-12-21T16:41:56.3272601+00:00","actor":"local","action":"host.shutdown","subject":"one"}');
CREATE TABLE [migrations] (
    SchemaVersionID INTEGER CONSTRAINT [PK_migrations_Id] PRIMARY KEY AUTOINCREMENT NOT NULL,
    ScriptName TEXT NOT NULL,
    Applied DATETIME NOT NULL
);
INSERT INTO "migrations" VALUES(1,'0001-start.sql','2026-12-21 16:41:05.5499451');
CREATE TABLE output (
    run_id BIGINT NOT NULL,
    start BIGINT NOT NULL,
    stream BIGINT NOT NULL,
    data BLOB NOT NULL,
    PRIMARY KEY (run_id, start)
) WITHOUT ROWID;
INSERT INTO "output" VALUES(1,0,1,X'636F756E7465640A');
CREATE TABLE run_values (run_id BIGINT NOT NULL, name TEXT NOT NULL, data TEXT NOT NULL, PRIMARY KEY (run_id, name));
CREATE TABLE runs (
    id INTEGER PRIMARY KEY,
    job_id BIGINT NOT NULL,
    state BIGINT NOT NULL,
    scheduled_at BIGINT NOT NULL,
    slot BIGINT,
    chain_id BIGINT,
    idempotency_key TEXT,
    data TEXT NOT NULL
);
INSERT INTO "runs" VALUES(1,1,3,1797871296572902,NULL,NULL,'50cb483441223fbc5d4d175653842990c1e238896d55a7f2dbab9150de39bcc4','{"id":1,"jobId":1,"job":"counter","state":3,"reason":2,"attempt":1,"scheduledAt":"2026-12-21T16:41:36.5729024+00:00","queuedAt":"2026-12-21T16:41:36.5729024+00:00","startedAt":"2026-12-21T16:41:38.8886917+00:00","finishedAt":"2026-12-21T16:41:39.088447+00:00","host":"one","exitCode":0,"result":{"json":"1"},"triggeredBy":"local","idempotencyKey":"50cb483441223fbc5d4d175653842990c1e238896d55a7f2dbab9150de39bcc4","outputBytes":8}');
INSERT INTO "runs" VALUES(2,3,4,1797871301435245,NULL,NULL,NULL,'{"id":2,"jobId":3,"job":"retried","state":4,"reason":2,"attempt":1,"scheduledAt":"2026-12-21T16:41:41.4352452+00:00","queuedAt":"2026-12-21T16:41:41.4352452+00:00","startedAt":"2026-12-21T16:41:42.8738277+00:00","finishedAt":"2026-12-21T16:41:42.9960915+00:00","host":"one","exitCode":1,"error":"System.Exception: no luck\n   at the script in /srv/cronelda/scripts/retried.csx:line 2","location":{"file":"/srv/cronelda/scripts/retried.csx","line":2},"params":{"a":"b"},"input":{"json":"{\u0022n\u0022:1}"},"retryId":3,"triggeredBy":"local"}');
INSERT INTO "runs" VALUES(3,3,1,1797871301435245,NULL,NULL,NULL,'{"id":3,"jobId":3,"job":"retried","state":1,"reason":3,"attempt":2,"scheduledAt":"2026-12-21T16:41:41.4352452+00:00","queuedAt":"2026-12-21T16:41:43.0029568+00:00","notBefore":"2132-09-23T04:34:07.1212739+00:00","params":{"a":"b"},"input":{"json":"{\u0022n\u0022:1}"},"triggeredBy":"local"}');
INSERT INTO "runs" VALUES(4,4,4,1797871303171368,NULL,NULL,'b1c4be282d16810f19aed8f20606e404d157a171cf390f6fcc94bae7f833b801','{"id":4,"jobId":4,"job":"fails","state":4,"reason":2,"attempt":1,"scheduledAt":"2026-12-21T16:41:43.1713684+00:00","queuedAt":"2026-12-21T16:41:43.1713684+00:00","startedAt":"2026-12-21T16:41:43.1801966+00:00","finishedAt":"2026-12-21T16:41:43.2066493+00:00","host":"one","exitCode":1,"error":"System.Exception: no luck\n   at the script in /srv/cronelda/scripts/fails.csx:line 1","location":{"file":"/srv/cronelda/scripts/fails.csx","line":1},"triggeredBy":"local","idempotencyKey":"b1c4be282d16810f19aed8f20606e404d157a171cf390f6fcc94bae7f833b801"}');
CREATE TABLE sources (job_id BIGINT NOT NULL, hash TEXT NOT NULL, data TEXT NOT NULL, PRIMARY KEY (job_id, hash));
INSERT INTO "sources" VALUES(1,'1ebd2ccf5091dd4cd07de155f4f0ccca','{"files":[{"path":"/srv/cronelda/scripts/counter.csx","text":"// @schedule every 100y\n#load \u0022_lib/next.csx\u0022\nJob.State.Set(\u0022count\u0022, Next(Job.State.Get\u003Cint\u003E(\u0022count\u0022)));\nConsole.WriteLine(\u0022counted\u0022);\nJob.Result = Job.State.Get\u003Cint\u003E(\u0022count\u0022);\n"},{"path":"/srv/cronelda/scripts/_lib/next.csx","text":"int Next(int count) =\u003E count \u002B 1;\n"}],"packages":[],"libraries":[]}');
INSERT INTO "sources" VALUES(2,'0169afbe6d65215e3042f7030ec75288','{"files":[{"path":"/srv/cronelda/scripts/reader.csx","text":"// @secret WORD\n// @flag beta\nreturn Job.Secret(\u0022WORD\u0022).Length.ToString();\n"}],"confined":true,"packages":[],"libraries":[]}');
INSERT INTO "sources" VALUES(3,'b7108dbe48c29d3e634fdb339304155c','{"files":[{"path":"/srv/cronelda/scripts/retried.csx","text":"// @retry 1 36500d\nthrow new Exception(\u0022no luck\u0022);\n"}],"confined":true,"packages":[],"libraries":[]}');
INSERT INTO "sources" VALUES(4,'d93e31dac9a0adcbc2e143b961712b44','{"files":[{"path":"/srv/cronelda/scripts/fails.csx","text":"throw new Exception(\u0022no luck\u0022);\n"}],"confined":true,"packages":[],"libraries":[]}');
CREATE UNIQUE INDEX runs_one_per_slot ON runs (job_id, slot) WHERE slot IS NOT NULL;
CREATE UNIQUE INDEX runs_one_per_key ON runs (job_id, idempotency_key) WHERE idempotency_key IS NOT NULL;
CREATE INDEX runs_by_job ON runs (job_id, id);
CREATE INDEX runs_by_time ON runs (scheduled_at, id);
CREATE INDEX runs_by_chain ON runs (chain_id) WHERE chain_id IS NOT NULL;
CREATE INDEX runs_by_state ON runs (state, id) WHERE state <> 3;
CREATE INDEX journal_by_subject ON journal (kind, subject, id);
CREATE INDEX commits_by_event ON commits (last_event_id, revision);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('migrations',1);
COMMIT;
