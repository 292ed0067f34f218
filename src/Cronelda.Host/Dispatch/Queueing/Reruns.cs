using Cronelda.Host.Model;
using Cronelda.Host.Runs;
using Cronelda.Host.Storage;

namespace Cronelda.Host.Dispatch.Queueing;

/// <summary>Enqueues a run that has ended once more, with its slot, input, parameters and place in its chain.</summary>
internal sealed class Reruns(BacklogIntake intake)
{
    public const int MostInACommit = 50;

    private const int Page = 1000;

    /// <summary>The runs whose last attempt failed since a time and that have not been run again, oldest first.</summary>
    public static List<long> Failed(Database database, JobEntry job, DateTimeOffset since)
    {
        var ids = new List<long>();
        foreach (var state in Enum.GetValues<RunState>().Where(state => state.IsFailure()))
        {
            var filter = new RunFilter(job.Id, state) { JobHasManyRuns = true };
            for (var before = long.MaxValue; RunHistory.List(database, filter, before, Page) is [.., var last] runs; before = last.Id)
            {
                ids.AddRange(runs.Where(run => AwaitsRerun(run) && run.FinishedAt >= since).Select(run => run.Id));
            }
        }

        return [.. ids.Order()];
    }

    public Run Rerun(Change change, long runId, string actor, bool fromStart = false)
    {
        var run = RunHistory.Find(change, runId) ?? throw RunHistory.NoSuchRun($"{runId}");
        var latest = run;
        while (SuccessorOf(latest) is var next and not 0 && RunHistory.Find(change, next) is { } successor)
        {
            latest = successor;
        }

        if (latest.IsOpen)
        {
            var what = latest.Id == run.Id ? $"Run {run.Id}" : $"Run {latest.Id}, a retry of run {run.Id},";
            throw new RefusalException(
                $"{what} has not ended. Wait for it, or end it with 'cronelda kill {latest.Id}'.", RefusalKind.WrongState);
        }

        var job = change.State.Jobs[run.JobId];
        if (job.IsRemoved)
        {
            throw new RefusalException($"The job of run {run.Id}, '{run.Job}', was removed. Add it again first.", RefusalKind.WrongState);
        }

        intake.DemandRoom(job, 1);
        var again = Add(change, latest, actor, fromStart);
        Audit.Record(change, actor, "run.rerun", job.Name, $"run {run.Id}, as run {again.Id}");
        return again;
    }

    /// <summary>Leaves out those that were run again or pruned meanwhile. Gives the number of the rest.</summary>
    public static int RerunEach(Change change, IEnumerable<long> failedIds, string actor, bool fromStart = false)
    {
        var failed = failedIds.Select(id => RunHistory.Find(change, id)).OfType<Run>().Where(AwaitsRerun).ToList();
        failed.ForEach(run => Add(change, run, actor, fromStart));
        return failed.Count;
    }

    private static bool AwaitsRerun(Run run) => run is { IsFailure: true, RetryId: 0, RerunId: 0 };

    // Two runs must never work on one set of steps, so a rerun that has them counts as a further attempt.
    private static long SuccessorOf(Run run) => run is { RetryId: 0, PassedStepsOn: true } ? run.RerunId : run.RetryId;

    private static Run Add(Change change, Run ended, string actor, bool fromStart)
    {
        var keepsSteps = !fromStart && ended is { StepsId: not 0, State: not RunState.Succeeded, PassedStepsOn: false };
        var again = RunIntake.Draft(change, change.State.Jobs[ended.JobId], RunReason.Rerun, ended.ScheduledAt);
        change.Amend(ended with { RerunId = again.Id, PassedStepsOn = ended.PassedStepsOn || keepsSteps });
        return BacklogIntake.AddNew(change, again with
        {
            Params = ended.Params,
            Input = StoredValues.Store(change, again.Id, "input", ended.Input?.Read(change)),
            ChainId = ended.ChainId == 0 ? again.ChainId : ended.ChainId,
            Priority = ended.Priority,
            ParentId = ended.ParentId,
            RerunOf = ended.Id,
            StepsId = keepsSteps ? ended.StepsId : 0,
            TriggeredBy = actor,
        });
    }
}
