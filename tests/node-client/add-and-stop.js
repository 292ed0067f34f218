// Adds a job, waits for its first run to start, and stops it, knowing only the protos.
const grpc = require('@grpc/grpc-js');
const loader = require('@grpc/proto-loader');
const { promisify } = require('node:util');

const connection = require(process.argv[2]);
const protos = ['jobs', 'events'].map(name => `cronelda/v1/${name}.proto`);
const definition = loader.loadSync(protos, { includeDirs: [`${__dirname}/../../protos`], enums: String });
const { JobService, EventService } = grpc.loadPackageDefinition(definition).cronelda.v1;

const open = Service => new Service(new URL(connection.grpc).host, grpc.credentials.createInsecure(), { 'grpc.enable_http_proxy': 0 });
const [jobs, events] = [open(JobService), open(EventService)];
const token = new grpc.Metadata();
token.set('authorization', `Bearer ${connection.token}`);
const call = (method, request) => promisify(jobs[method]).call(jobs, request, token);

async function main() {
  await call('addJob', { job: { name: 'from-node', source: 'oops' } }).catch(error => console.log(grpc.status[error.code]));
  await call('addJob', { job: { name: 'from-node', schedule: 'every 100ms', source: 'await Task.Delay(60_000, Job.Cancellation);' } });
  for await (const batch of events.streamEvents({ job: 'from-node', afterId: 0 }, token)) {
    if (batch.events.some(event => event.kind === 'EVENT_KIND_RUN_STARTED')) break;
  }
  const { job } = await call('stopJob', { name: 'from-node' });
  console.log(job.state, job.lastRun.state);
  process.exit(0);
}

main();
