// @description Works through records, and goes on where its last success ended
// @schedule every 1m
// @retry 3 10s
// @alert errors 10%
// @alert silence 1h

const int Batch = 20;
var last = Job.State.Get<int>("last");

for (var done = 1; done <= Batch; done++)
{
    await Task.Delay(100, Job.Cancellation);
    Job.Items.Succeeded();
    Job.Progress(done, Batch);
}

Job.State.Set("last", last + Batch);
Job.Log.LogInformation("Imported records {First} to {Last}", last + 1, last + Batch);
