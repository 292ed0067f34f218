using System.Globalization;
using Cronelda.Client;
using Cronelda.V1;

namespace Cronelda.Tests.Faults;

/// <summary>Keeps two backlogs draining through the faults, one with retries, and judges them by the files that their runs write.</summary>
internal sealed class QueuedWork(string folder)
{
    public const string Retried = "queued-again";

    private const string Once = "queued-once";
    private const int AtOnce = 2, InABatch = 8;

    private readonly List<(string Job, int Input, string RunId)> confirmed = [];

    public IEnumerable<JobSpec> Jobs => [Spec(Once, ""), Spec(Retried, "// @retry 10 100ms")];

    public async Task ConfirmAsync(CroneldaClient client)
    {
        foreach (var job in (string[])[Once, Retried])
        {
            var inputs = Enumerable.Range(confirmed.Count, InABatch).ToList();
            var firstId = long.Parse((await client.EnqueueManyAsync(job, inputs).InTime()).FirstRunId, CultureInfo.InvariantCulture);
            confirmed.AddRange(inputs.Select((input, index) => (job, input, $"{firstId + index}")));
        }
    }

    public async Task JudgeAsync(CroneldaClient client)
    {
        var attempts = new Dictionary<int, List<Run>>();
        foreach (var (_, input, runId) in confirmed)
        {
            attempts[input] = [];
            for (var id = runId; id != ""; id = attempts[input][^1].RetryId)
            {
                attempts[input].Add(await client.GetRunAsync(id, wait: true).InTime());
            }
        }

        var marks = Directory.GetFiles(folder).Select(path => Mark.Parse(Path.GetFileName(path))).ToLookup(mark => mark.Says);
        Assert.Distinct(marks["began"].Select(mark => mark.RunId));
        Assert.All(marks["began"], mark => Assert.Contains(attempts[mark.Input], run => run.Id == mark.RunId));
        foreach (var (job, input, _) in confirmed)
        {
            var last = attempts[input][^1];
            Assert.True(last.State == RunState.Succeeded || (job == Once && last.State.IsFailure()), $"Lost: {last}");
            Assert.True(last.State != RunState.Succeeded || marks["ended"].Any(mark => mark.RunId == last.Id), $"It never ran: {last}");
        }

        var spans = marks["began"].Join(marks["ended"], mark => mark.RunId, mark => mark.RunId, (began, ended) => (began.At, End: ended.At))
            .ToList();
        Assert.Equal(AtOnce, spans.Max(span => spans.Count(other => other.At <= span.At && span.At < other.End)));
    }

    private JobSpec Spec(string name, string header) => new()
    {
        Name = name,
        Source = $$"""
            // @allow write {{Directory.CreateDirectory(folder).FullName}}
            // @concurrency {{AtOnce}}
            // @group queued {{AtOnce}}
            {{header}}
            void Say(string what) => File.Create($"{{folder}}/{what}_{Job.Input}_{Job.RunId}_{DateTime.UtcNow.Ticks}").Dispose();
            Say("began");
            Thread.Sleep(150);
            Say("ended");
            """,
    };

    private sealed record Mark(string Says, int Input, string RunId, long At)
    {
        public static Mark Parse(string name) => name.Split('_') is [var says, var input, var runId, var at]
            ? new(says, int.Parse(input, CultureInfo.InvariantCulture), runId, long.Parse(at, CultureInfo.InvariantCulture))
            : throw new FormatException(name);
    }
}
