using Cronelda.Client;
using Cronelda.Host.Model;
using Cronelda.Host.Storage;
using Microsoft.Extensions.Logging;

namespace Cronelda.Host.Engine;

/// <summary>Writes a line as each of this host's runs starts and ends, and as jobs change.</summary>
internal sealed partial class EventLog(StateWriter writer, string host, ILogger log)
{
    public void Write(Event happening)
    {
        switch (happening)
        {
            // A cleared backlog may have had a million runs. The audit log says who cleared it.
            case { Run: { Enqueued: true, StartedAt: null, State: RunState.Queued or RunState.Killed } }:
                break;

            // A host that went away cannot log what became of its runs, so the others do.
            case { Run: { } run } when run.Host is null || run.Host == host || run.State == RunState.Interrupted:
                Write(happening.Kind, run);
                break;
            case { Kind: EventKind.JobBroken or EventKind.JobAdded or EventKind.JobChanged }
                when writer.State.Find(happening.Job) is { } job:
                if (happening.Kind == EventKind.JobBroken)
                {
                    LogBroken(log, job.Name, job.CanRun ? "keeps its last good version" : "cannot run", happening.Detail);
                }
                else if (job.CanRun && log.IsEnabled(LogLevel.Information))
                {
                    var (verb, when) = (Display.Word(happening.Kind)[4..], job.Timetable.Describe());
                    LogSaved(log, job.Name, verb, when);
                    job.Definition.Diagnostics.Where(found => !found.IsError).Take(5).ToList().ForEach(warning => LogWarning(log, warning));
                }

                break;
            case { Run: null, Kind: not EventKind.JobBroken } when log.IsEnabled(LogLevel.Information):
                var (word, by) = (Display.Word(happening.Kind)[4..], happening.Detail is null ? "" : " by " + happening.Detail);
                LogJob(log, happening.Job, word, by);
                break;
        }
    }

    private void Write(EventKind kind, Run run)
    {
        if (!log.IsEnabled(run.State == RunState.Succeeded || kind != EventKind.RunEnded ? LogLevel.Information : LogLevel.Warning))
        {
            return;
        }

        var took = Display.Duration(run.FinishedAt - run.StartedAt ?? TimeSpan.Zero);
        if (kind == EventKind.RunStarted)
        {
            var reason = run.FirstStartedAt is null ? Display.Word(run.Reason) : "resumed";
            LogStarted(log, run.Job, run.Id, reason);
        }
        else if (kind == EventKind.RunQueued && run.IsSuspended)
        {
            var why = run.Sleep is null ? "will go on after the shutdown" : $"sleeps until {run.NotBefore:u}";
            LogSuspended(log, run.Job, run.Id, why);
        }
        else if (kind == EventKind.RunSkipped)
        {
            LogSkipped(log, run.Job, run.Id, run.Error);
        }
        else if (run.State == RunState.Succeeded)
        {
            var result = run.Result?.Json is { } json ? ": " + Excerpt.Of(json, 100) : "";
            LogSucceeded(log, run.Job, run.Id, took, result);
        }
        else if (kind == EventKind.RunEnded)
        {
            var place = run.Location is { } line ? $" at {Path.GetFileName(line.File)}:line {line.Line}" : "";
            LogEnded(log, run.Job, run.Id, Display.Word(run.State), took, place, Excerpt.Of(Display.FirstLine(run.Error ?? ""), 500));
        }
    }

    [LoggerMessage(LogLevel.Information, "{Job} run {Run} started ({Reason})")]
    private static partial void LogStarted(ILogger logger, string job, long run, string reason);

    [LoggerMessage(LogLevel.Information, "{Job} run {Run} {Why}")]
    private static partial void LogSuspended(ILogger logger, string job, long run, string why);

    [LoggerMessage(LogLevel.Information, "{Job} run {Run} succeeded in {Took}{Result}")]
    private static partial void LogSucceeded(ILogger logger, string job, long run, string took, string result);

    [LoggerMessage(LogLevel.Warning, "{Job} run {Run} {State} after {Took}{Place}: {Cause}")]
    private static partial void LogEnded(ILogger logger, string job, long run, string state, string took, string place, string cause);

    [LoggerMessage(LogLevel.Information, "{Job} run {Run} skipped: {Cause}")]
    private static partial void LogSkipped(ILogger logger, string job, long run, string? cause);

    [LoggerMessage(LogLevel.Information, "{Job} {Change}: runs {Schedule}")]
    private static partial void LogSaved(ILogger logger, string job, string change, string schedule);

    [LoggerMessage(LogLevel.Information, "{Job} {Change}{By}")]
    private static partial void LogJob(ILogger logger, string job, string change, string by);

    [LoggerMessage(LogLevel.Error, "{Job} {Standing}: {Diagnostic}")]
    private static partial void LogBroken(ILogger logger, string job, string standing, string? diagnostic);

    [LoggerMessage(LogLevel.Warning, "{Diagnostic}")]
    private static partial void LogWarning(ILogger logger, ScriptDiagnostic diagnostic);
}
