using System.Text.Json;
using Cronelda.Host.Model;
using Cronelda.Host.Runs;
using Cronelda.Host.Storage;

namespace Cronelda.Host.Dispatch;

/// <summary>
/// Queues what follows a run. A chain has no record of its own: it is the runs that carry its id, so it survives
/// whatever they survive, and two chains cannot mix.
/// </summary>
internal sealed class ChainRules(RunIntake intake)
{
    /// <param name="ended">A job's last attempt.</param>
    public void Continue(Change change, Run ended)
    {
        if (ended.ChainId == 0)
        {
            return;
        }

        var chain = RunHistory.OfChain(change, ended.ChainId).ConvertAll(change.State.UnderCurrentName);
        foreach (var rerun in chain.FindAll(run => run.Reason == RunReason.Rerun))
        {
            var repeated = RepeatedBy(change.State, rerun, chain);
            chain.RemoveAll(run => run.Id < rerun.Id && !run.IsOpen && repeated.Contains(run.Job));
        }

        var hasExited = ended.ExitedChain || chain.Exists(run => run.ExitedChain && !IsOver(change, chain, run));
        if (!hasExited)
        {
            QueueFollowers(change, chain, ended);
        }

        QueueFinallyJobs(change, chain, ended);
    }

    /// <summary>The rerun's job, the <c>@finally</c> jobs that closed over it, and all that follow any of them.</summary>
    private static HashSet<string> RepeatedBy(SchedulerState state, Run rerun, List<Run> chain)
    {
        var names = Downstream(state, rerun.Job, _ => true);
        foreach (var closer in chain.Select(run => state.Jobs[run.JobId]).Where(job => job.Settings.Finally is not null))
        {
            if (Branch(state, closer.Settings.Finally!, [rerun]).Count > 0)
            {
                names.UnionWith(Downstream(state, closer.Name, _ => true));
            }
        }

        return names;
    }

    private static HashSet<string> Downstream(SchedulerState state, string first, Func<JobEntry, bool> includes)
    {
        var names = new HashSet<string>(StringComparer.OrdinalIgnoreCase) { first };
        var waiting = new Queue<string>(names);
        while (waiting.TryDequeue(out var name))
        {
            foreach (var follower in state.Followers(name).Where(job => includes(job) && names.Add(job.Name)))
            {
                waiting.Enqueue(follower.Name);
            }
        }

        return names;
    }

    // An exit does not hold back the jobs that follow the @finally job that it was handed to.
    private static bool IsOver(Change change, List<Run> chain, Run exit) =>
        chain.Exists(
            run => run.Id > exit.Id && !run.IsOpen && change.State.Jobs.GetValueOrDefault(run.JobId)?.Settings.Finally is not null);

    private static bool IsDue(JobEntry job, List<Run> chain) => job.IsOn && !chain.Exists(run => run.JobId == job.Id);

    private static Run? Success(List<Run> chain, string job) =>
        chain.Find(run => run.State == RunState.Succeeded && JobName.Same(run.Job, job));

    /// <summary>The runs of a job and of all that follow it, but for its own <c>@finally</c> jobs.</summary>
    private static List<Run> Branch(SchedulerState state, string first, List<Run> chain)
    {
        var names = Downstream(state, first, job => !JobName.Same(job.Settings.Finally, first));
        return chain.FindAll(run => names.Contains(run.Job));
    }

    private static string? ClosingInput(Change change, List<Run> branch)
    {
        var ends = branch.Where(run => run.RetryId == 0 && run.State != RunState.Skipped).OrderBy(run => run.FinishedAt)
            .ThenBy(run => run.Id).ToList();
        if (ends.Find(run => run.ExitedChain) is { } exit)
        {
            return exit.Result?.Read(change);
        }

        if (ends.Find(run => run.State != RunState.Succeeded) is { } failure)
        {
            return Failure(failure);
        }

        return ends.LastOrDefault()?.Result?.Read(change);
    }

    // One leader's result as it is, and several as an object by their names.
    private static string? ResultsOf(Change change, List<Run> chain, IReadOnlyList<string> leaders)
    {
        string? ResultOf(string leader) => Success(chain, leader)!.Result?.Read(change);
        return leaders is [var only] ? ResultOf(only) : JsonObject(leaders.Select(leader => (leader, ResultOf(leader))));
    }

    private static string Failure(Run run) => JsonObject(
        new[] { ("job", run.Job), ("runId", $"{run.Id}"), ("state", Client.Display.Word(run.State)), ("error", run.Error ?? "") }
            .Select(field => (field.Item1, (string?)Quoted(field.Item2))));

    private static string JsonObject(IEnumerable<(string Name, string? Json)> fields) =>
        $"{{{string.Join(',', fields.Select(field => $"{Quoted(field.Name)}:{field.Json ?? "null"}"))}}}";

    private static string Quoted(string text) => $"\"{JsonEncodedText.Encode(text)}\"";

    private void QueueFollowers(Change change, List<Run> chain, Run ended)
    {
        foreach (var follower in change.State.Followers(ended.Job).Where(job => IsDue(job, chain)))
        {
            var settings = follower.Settings;
            var followsThisFailure = ended.IsFailure && settings.AfterFailure.Contains(ended.Job, StringComparer.OrdinalIgnoreCase);
            var allLeadersSucceeded = !settings.After.IsEmpty && settings.After.All(name => Success(chain, name) is not null);
            if (followsThisFailure)
            {
                Queue(change, chain, follower, ended, Failure(ended));
            }
            else if (allLeadersSucceeded)
            {
                Queue(change, chain, follower, ended, ResultsOf(change, chain, settings.After));
            }
        }
    }

    private void QueueFinallyJobs(Change change, List<Run> chain, Run ended)
    {
        // Newest first, so that the @finally of an inner step is queued before an outer one looks for open runs.
        foreach (var first in chain.Where(run => run.State != RunState.Skipped).DistinctBy(run => run.JobId).Reverse().ToList())
        {
            foreach (var closer in change.State.Followers(first.Job)
                .Where(job => JobName.Same(job.Settings.Finally, first.Job) && IsDue(job, chain)))
            {
                var branch = Branch(change.State, first.Job, chain);
                if (!branch.Exists(run => run.IsOpen))
                {
                    Queue(change, chain, closer, ended, ClosingInput(change, branch));
                }
            }
        }
    }

    private void Queue(Change change, List<Run> chain, JobEntry job, Run ended, string? inputJson)
    {
        var run = RunIntake.Draft(change, job, RunReason.Chained, change.Now);
        chain.Add(intake.Admit(change, run with
        {
            ChainId = ended.ChainId,
            Input = StoredValues.Store(change, run.Id, "input", inputJson),
            // A follower that is slower than its leader builds up a backlog of its own.
            Enqueued = ended.Enqueued,
            Priority = ended.Priority,
            TraceParent = ended.TraceParent,
        }));
    }
}
