using Cronelda.Host.Model;
using Cronelda.Host.Storage;

namespace Cronelda.Host.Runs;

/// <summary>Counts the enqueued runs of each job that ended in the last minute, on all hosts.</summary>
internal sealed class DrainRates
{
    private const int Seconds = 60;

    private readonly Dictionary<long, (long Second, int Count)[]> byJob = [];

    public DrainRates(StateWriter writer) => writer.Committed += (_, commit) => Count(commit?.Events ?? []);

    public int InLastMinute(long jobId, DateTimeOffset now)
    {
        lock (byJob)
        {
            var since = now.ToUnixTimeSeconds() - Seconds;
            return byJob.GetValueOrDefault(jobId, []).Where(each => each.Second > since).Sum(each => each.Count);
        }
    }

    private void Count(IReadOnlyList<Event> events)
    {
        foreach (var happening in events)
        {
            if (happening is { Kind: EventKind.RunEnded, Run: { Enqueued: true, StartedAt: not null } run })
            {
                Count(run.JobId, happening.At.ToUnixTimeSeconds());
            }
        }
    }

    private void Count(long jobId, long second)
    {
        lock (byJob)
        {
            if (!byJob.TryGetValue(jobId, out var counts))
            {
                byJob[jobId] = counts = new (long, int)[Seconds];
            }

            ref var ofSecond = ref counts[second % Seconds];
            ofSecond = (second, ofSecond.Second == second ? ofSecond.Count + 1 : 1);
        }
    }
}
