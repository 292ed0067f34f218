using System.Diagnostics;
using System.Text;
using System.Text.Json;

namespace Cronelda.Scripting.Steps;

/// <summary>Serves <c>Job.Step</c>, <c>Job.Sleep</c> and <c>Job.Checkpoint</c>. With no link to a host, steps simply run.</summary>
internal sealed class RunSteps
{
    private readonly RunContext run;
    private readonly IStepLink? link;
    private readonly EarlierWork earlier;
    private readonly Suspension suspension;
    private readonly HashSet<string> used = [];

    // Also keeps commits in order, since each carries all of Job.State.
    private readonly Lock gate = new();
    private ulong opener;
    private long count;
    private long text;

    public RunSteps(RunContext run, IStepLink? link)
    {
        (this.run, this.link, suspension) = (run, link, new Suspension(run, link));
        earlier = link?.Earlier() ?? new(new Dictionary<string, StoredStep>(), new HashSet<ulong>(), []);
        (count, text) = (earlier.Steps.Count, earlier.Steps.Sum(step => (long)step.Key.Length + (step.Value.ResultJson?.Length ?? 0)));
    }

    public IReadOnlyList<ulong> CommittedCalls => earlier.Calls;

    public async Task<T> StepAsync<T>(string name, Func<Task<T>> work)
    {
        if (Reach(name) is { } stored)
        {
            return Read<T>(name, stored.ResultJson, "no longer fits", "Give the step a new name, or rerun with --from-start");
        }

        var (scope, began) = (await BeginAsync(name), Stopwatch.GetTimestamp());
        T result;
        try
        {
            link?.Began(name);
            scope.Enter();
            var json = Write(name, await work());
            result = Read<T>(name, json, "does not survive JSON as", "Return plain data, such as a record, a list or a string");
            await CommitAsync(scope, Stopwatch.GetElapsedTime(began), json, sleep: null);
        }
        catch (Exception error)
        {
            Abandon(scope);
            link?.Failed(name, Stopwatch.GetElapsedTime(began), error);
            throw;
        }

        await EndAsync();
        return result;
    }

    public async Task SleepAsync(string name, TimeSpan length)
    {
        if (length > StepLimits.LongestSleep)
        {
            throw new ArgumentException($"The sleep '{name}' is longer than {StepLimits.LongestSleep.Days} days. Give a shorter one.");
        }

        var (stored, began) = (Reach(name), Stopwatch.GetTimestamp());
        if (stored is null)
        {
            var scope = await BeginAsync(name);
            try
            {
                await CommitAsync(scope, TimeSpan.Zero, json: null, length > TimeSpan.Zero ? length : TimeSpan.Zero);
            }
            catch (InvalidOperationException)
            {
                Abandon(scope);
                throw;
            }

            suspension.End(mayHold: false);
        }

        var left = stored is null ? length - Stopwatch.GetElapsedTime(began) : stored.SleepLeft - (DateTimeOffset.UtcNow - run.StartedAt);
        if (left > TimeSpan.Zero)
        {
            await suspension.SleepAsync(name, left.Value);
        }
    }

    public void Checkpoint()
    {
        lock (gate)
        {
            if (link is not null && TakeState("Job.Checkpoint", StepScope.Current) is { } json && !link.Checkpoint(json))
            {
                throw new InvalidOperationException("The checkpoint was not stored, because the run is no longer this host's.");
            }
        }
    }

    private static T Read<T>(string name, string? json, string problem, string remedy)
    {
        try
        {
            return json is null ? default! : JsonSerializer.Deserialize<T>(json, JobJson.Options)!;
        }
        catch (Exception error) when (error is JsonException or NotSupportedException or InvalidOperationException)
        {
            throw new InvalidOperationException(
                $"The result of the step '{name}' {problem} {typeof(T).Name}. {remedy}. {error.Message}", error);
        }
    }

    private string? Write<T>(string name, T result)
    {
        string? json;
        try
        {
            json = result is null ? null : JsonSerializer.Serialize(result, JobJson.Options);
        }
        catch (Exception error) when (error is JsonException or NotSupportedException or InvalidOperationException)
        {
            throw new InvalidOperationException($"The result of the step '{name}' cannot be written as JSON: {error.Message}", error);
        }

        var bytes = Encoding.UTF8.GetByteCount(json ?? "");
        return bytes <= run.MaxValueBytes ? json : throw new InvalidOperationException(
            $"The result of the step '{name}' is {bytes} bytes of JSON, over the limit of {run.MaxValueBytes}. Return a path or an id.");
    }

    /// <summary>The script has come to a step. Gives what an earlier execution stored for it.</summary>
    private StoredStep? Reach(string name)
    {
        if (string.IsNullOrWhiteSpace(name) || name.Length > StepLimits.LongestName)
        {
            var start = name?[..Math.Min(name.Length, 50)];
            throw new ArgumentException($"A step's name has 1 to {StepLimits.LongestName} characters, and '{start}' has not.");
        }

        if (StepScope.Current is { } outer)
        {
            throw new InvalidOperationException($"The step '{name}' is inside the step '{outer.Name}'. Put them one after the other.");
        }

        lock (gate)
        {
            if (!used.Add(name))
            {
                throw new InvalidOperationException($"The step '{name}' is used twice in this run. Put what differs into its name.");
            }

            if (earlier.Openers.Contains(StepLimits.Fingerprint(name)))
            {
                // What the script has changed on its way here, it has changed and committed before.
                run.State.Drop(owner: null);
                run.Enqueues.Take(owner: null);
            }

            return earlier.Steps.GetValueOrDefault(name);
        }
    }

    private async ValueTask<StepScope> BeginAsync(string name)
    {
        lock (gate)
        {
            opener = suspension.IsIdle ? StepLimits.Fingerprint(name) : opener;
            if (count >= StepLimits.MostSteps)
            {
                throw new InvalidOperationException(
                    $"The step '{name}' is past the limit of {StepLimits.MostSteps} in a run. Do more in each, or use Job.Checkpoint.");
            }

            if (suspension.TryBegin())
            {
                count++;
                return new StepScope(name, opener);
            }
        }

        await Suspension.Never();
        throw new UnreachableException();
    }

    private Task EndAsync() => suspension.End(mayHold: true) ? Task.CompletedTask : Suspension.Never();

    private async Task CommitAsync(StepScope scope, TimeSpan took, string? json, TimeSpan? sleep)
    {
        var stored = Task.FromResult<string?>(null);
        lock (gate)
        {
            scope.End();
            if ((text += scope.Name.Length + (json?.Length ?? 0)) > StepLimits.MostText)
            {
                throw new InvalidOperationException(
                    $"With the step '{scope.Name}', the run's results are over {StepLimits.MostText >> 20} MB. Return paths or ids.");
            }

            if (link is not null)
            {
                var state = TakeState($"At the step '{scope.Name}'", scope);
                var (outside, own) = (run.Enqueues.Take(owner: null), run.Enqueues.Take(scope));
                var calls = outside.ConvertAll(call => call.Fingerprint);
                stored = link.Commit(new StepCommit(scope.Name, took, json, sleep, state, [.. outside, .. own], scope.Opener, calls));
            }
        }

        if (await stored is { } refusal)
        {
            // What was to be committed with it is gone, so the run must not succeed even if the script catches this.
            throw run.LostStep = new InvalidOperationException($"The step '{scope.Name}' was not stored. {refusal}");
        }
    }

    private string? TakeState(string where, StepScope? scope)
    {
        var json = run.State.Commit(scope);
        return Encoding.UTF8.GetByteCount(json ?? "") <= run.MaxValueBytes ? json : throw (run.LostStep = new InvalidOperationException(
            $"{where}: Job.State is over the limit of {run.MaxValueBytes} bytes. Keep large data in a file or a database."));
    }

    // The script may catch the error, and try the step again.
    private void Abandon(StepScope scope)
    {
        lock (gate)
        {
            scope.End();
            run.State.Drop(scope);
            run.Enqueues.Take(scope);
            used.Remove(scope.Name);
        }

        suspension.End(mayHold: false);
    }
}
