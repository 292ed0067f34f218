using System.Security.Cryptography;
using System.Text;
using Cronelda.Host.Model;
using Cronelda.Host.Runs;
using Cronelda.Host.Storage;

namespace Cronelda.Host.Dispatch;

/// <param name="KeyIsPrivate">The caller may see only its own runs, so it shares its idempotency keys with nobody.</param>
internal sealed record Trigger(
    string Job, IReadOnlyDictionary<string, string>? Params = null, string? InputJson = null, string? IdempotencyKey = null,
    bool KeyIsPrivate = false)
{
    /// <summary>What can be checked without the job, and so outside the transaction.</summary>
    public Trigger Checked(long maxValueBytes)
    {
        RunValues.Check(Params, InputJson, maxValueBytes);
        return this;
    }
}

/// <summary>What people can tell a job or a run to do, each within a change and with its audit entry.</summary>
internal sealed class JobControl(RunIntake intake, RunEnding ending)
{
    public static bool Start(Change change, JobEntry job, string actor) =>
        Audited(Planner.TurnOn(change, job, actor), change, actor, "job.start", job);

    public static bool Pause(Change change, JobEntry job, string actor, PauseTerms? terms = null)
    {
        var changed = Planner.TurnOff(change, job, actor, terms?.EndFor(job, change.Now), terms?.Reason);
        if (changed)
        {
            Audit.Record(change, actor, "job.pause", job.Name, terms?.InWords());
        }

        return changed;
    }

    /// <summary>Gives the runs that are to end.</summary>
    public List<long> Stop(Change change, JobEntry job, string actor)
    {
        var changed = Planner.TurnOff(change, job, actor);
        var runs = ending.EndAll(change, job.Id, new EndRequest($"stopped by {actor}", AtOnce: false), running: true, queued: true);
        Audited(changed || runs.Count > 0, change, actor, "job.stop", job);
        return runs;
    }

    /// <summary>Ends what runs; where nothing does, what waits.</summary>
    public List<long> Kill(Change change, JobEntry job, string actor)
    {
        var running = job.OpenRuns.Any(run => run.HasBegun);
        var runs = ending.EndAll(change, job.Id, KillBy(actor), running, queued: !running);
        Audited(runs.Count > 0, change, actor, "job.kill", job);
        return runs;
    }

    /// <summary>False if the run is not open.</summary>
    public bool Kill(Change change, long runId, string actor)
    {
        if ((change.State.OpenRun(runId) ?? Backlog.Find(change, runId)) is not { } run)
        {
            return false;
        }

        ending.Request(change, run, KillBy(actor));
        Audit.Record(change, actor, "run.kill", run.Job, $"run {runId}");
        return true;
    }

    public Run Trigger(Change change, Trigger trigger, string actor)
    {
        var job = change.State.Require(trigger.Job);
        var key = StoredKey(trigger, actor);
        if (key is not null && (RunHistory.WithKey(change, job.Id, key) ?? OwnRunWithSharedKey(change, job, trigger, actor)) is { } earlier)
        {
            return earlier;
        }

        Refuse(job, trigger);
        var run = RunIntake.Draft(change, job, RunReason.Triggered, change.Now);
        Audit.Record(change, actor, "job.trigger", job.Name, $"run {run.Id}");
        return intake.Admit(change, run with
        {
            Params = trigger.Params is { Count: > 0 } ? trigger.Params : null,
            Input = StoredValues.Store(change, run.Id, "input", trigger.InputJson),
            TriggeredBy = actor,
            IdempotencyKey = key,
        });
    }

    private static string? StoredKey(Trigger trigger, string actor)
    {
        if (trigger.IdempotencyKey is null)
        {
            return null;
        }

        var hash = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(trigger.IdempotencyKey)));
        return trigger.KeyIsPrivate ? $"{actor} {hash}" : hash;
    }

    // Earlier versions stored every caller's keys as shared ones.
    private static Run? OwnRunWithSharedKey(Change change, JobEntry job, Trigger trigger, string actor)
    {
        if (!trigger.KeyIsPrivate)
        {
            return null;
        }

        var run = RunHistory.WithKey(change, job.Id, StoredKey(trigger with { KeyIsPrivate = false }, actor)!);
        return run?.TriggeredBy == actor ? run : null;
    }

    private static void Refuse(JobEntry job, Trigger trigger)
    {
        if (job.Definition.Live is not { } version)
        {
            var error = job.Definition.FirstError;
            throw new RefusalException(
                $"'{job.Name}' is broken: it has no version that compiles. Mend it first. {error}", RefusalKind.WrongState);
        }

        if (job.OpenRuns.Count(run => !run.HasBegun) >= RunIntake.MostWaiting)
        {
            throw new RefusalException(
                $"{RunIntake.MostWaiting} runs of '{job.Name}' are waiting already. Try again later.", RefusalKind.TooLarge);
        }

        if (version.Kind == JobKind.Http)
        {
            HttpParams.Check(job.Name, job.Settings.Params.Keys, version.LockedParams, trigger.Params?.Keys ?? []);
        }
    }

    private static EndRequest KillBy(string actor) => new($"killed by {actor}", AtOnce: true);

    private static bool Audited(bool changed, Change change, string actor, string action, JobEntry job)
    {
        if (changed)
        {
            Audit.Record(change, actor, action, job.Name);
        }

        return changed;
    }
}
