using System.Collections.Concurrent;
using System.Globalization;
using System.Text;
using Cronelda.Host.Model;
using Cronelda.Host.Workers;

namespace Cronelda.Tests.Workers;

/// <summary>Starts a run, and keeps all that the pool says of it.</summary>
internal sealed class WatchedRun : IRunObserver
{
    public WatchedRun(WorkerPool pool, RunnableJob job) : this(pool, RequestFor(job))
    {
    }

    public WatchedRun(WorkerPool pool, RunRequest request) => Active = pool.Start(request, this);

    public IActiveRun Active { get; }

    public RunOutcome Outcome { get; private set; }

    public ConcurrentQueue<(OutputStream Stream, string Text)> Writes { get; } = [];

    public ConcurrentQueue<RunProgress> Progresses { get; } = [];

    public ConcurrentQueue<(string Message, Severity Severity, string Details)> Alerts { get; } = [];

    public ConcurrentQueue<(string Name, string Key)> FlagsAsked { get; } = [];

    public string Stdout => string.Concat(Writes.Where(write => write.Stream == OutputStream.Stdout).Select(write => write.Text));

    public string Stderr => string.Concat(Writes.Where(write => write.Stream == OutputStream.Stderr).Select(write => write.Text));

    /// <summary>The process ids that the script printed, one on a line.</summary>
    public int[] Pids =>
        [.. Stdout.Split('\n').Where(line => int.TryParse(line, out _)).Select(line => int.Parse(line, CultureInfo.InvariantCulture))];

    public static RunRequest RequestFor(RunnableJob job) =>
        new() { Job = job, RunId = Guid.NewGuid().ToString("n"), ScheduledAt = DateTimeOffset.UtcNow };

    public async Task<WatchedRun> EndAsync()
    {
        Outcome = await Active.Outcome.InTime();
        return this;
    }

    public async Task<WatchedRun> PrintedAsync(string text)
    {
        await PoolBench.UntilAsync(() => Active.Outcome.IsCompleted || Stdout.Contains(text, StringComparison.Ordinal));
        Assert.True(
            Stdout.Contains(text, StringComparison.Ordinal), Active.Outcome.IsCompleted ? $"{(await Active.Outcome).Error} {Stderr}" : "");
        return this;
    }

    /// <summary>Returns its output, without the last line end.</summary>
    public string Succeeded()
    {
        Assert.True(Outcome.State == RunState.Succeeded, $"{Outcome.State}: {Outcome.Error}\n{Stderr}");
        return Stdout.TrimEnd('\n');
    }

    /// <summary>Returns the first line of its error.</summary>
    public string Failed()
    {
        Assert.True(Outcome.State == RunState.Failed, $"{Outcome.State}: {Outcome.Error}\n{Stdout}");
        return Outcome.Error.Split('\n')[0];
    }

    void IRunObserver.Output(OutputStream stream, ReadOnlySpan<byte> bytes) => Writes.Enqueue((stream, Encoding.UTF8.GetString(bytes)));

    void IRunObserver.Progress(RunProgress progress) => Progresses.Enqueue(progress);

    void IRunObserver.Alert(string message, Severity severity, string detailsJson) => Alerts.Enqueue((message, severity, detailsJson));

    ValueTask<bool> IRunObserver.FlagAsync(string name, string key)
    {
        FlagsAsked.Enqueue((name, key));
        return new(name == "on");
    }
}
