using Cronelda.Client;
using Cronelda.V1;

namespace Cronelda.Tests.Faults;

/// <summary>Keeps a job with steps at work through the faults, and judges it by the files that its steps write.</summary>
internal sealed class SteppingWork(string folder)
{
    public const string Name = "stepper";

    private const int Steps = 20;

    private readonly List<string> confirmed = [];

    // A step's result is the name of its file, which tells each execution of it from any other.
    public JobSpec Job => new()
    {
        Name = Name,
        Source = $$"""
            // @allow write {{Directory.CreateDirectory(folder).FullName}}
            // @concurrency 4
            // @retry 10 100ms
            var kept = new List<string>();
            for (var number = 0; number < {{Steps}}; number++)
            {
                kept.Add(await Job.Step($"step {number}", () =>
                {
                    var name = $"{Job.Input}_{DateTime.UtcNow.Ticks}_{number:00}_{Job.Attempt}";
                    File.Create($"{{folder}}/{name}").Dispose();
                    Thread.Sleep(40);
                    return name;
                }));
                if (number == 14) await Job.Sleep("rest", TimeSpan.FromSeconds(1.2));
            }

            Job.Result = kept;
            """,
    };

    public async Task ConfirmAsync(CroneldaClient client) => confirmed.Add((await client.EnqueueAsync(Name, confirmed.Count).InTime()).Id);

    public async Task JudgeAsync(CroneldaClient client)
    {
        foreach (var (input, firstId) in confirmed.Index())
        {
            var run = await client.GetRunAsync(firstId, wait: true).InTime();
            while (run.RetryId != "")
            {
                run = await client.GetRunAsync(run.RetryId, wait: true).InTime();
            }

            Assert.True(run.State == RunState.Succeeded, $"Lost: {run}");
            var written = Directory.GetFiles(folder, $"{input}_*").Select(Path.GetFileName).Order(StringComparer.Ordinal)
                .Select(name => (Name: name, Step: name.Split('_')[2], Attempt: name.Split('_')[3])).ToList();

            // Only the step under way at a crash runs again, so the steps never go back, and no attempt runs one twice.
            Assert.Equal(written.Select(each => each.Step).Order(StringComparer.Ordinal), written.Select(each => each.Step));
            Assert.Distinct(written.Select(each => (each.Step, each.Attempt)));
            Assert.Equal(Steps, run.Result.ListValue.Values.Count);
            Assert.Equal(
                written.GroupBy(each => each.Step).Select(ofStep => ofStep.Last().Name),
                run.Result.ListValue.Values.Select(value => value.StringValue));
        }
    }
}
