using Cronelda.Host.Dispatch;
using Cronelda.Host.Model;
using Cronelda.Host.Storage;

namespace Cronelda.Host.Jobs;

internal enum SaveMode { Add, AddOrReplace, Replace }

/// <summary>Adds, replaces and removes the jobs that come through the API. A refusal changes nothing.</summary>
/// <param name="isOrphan">Whether a job's file is in the scripts folder of no live host.</param>
internal sealed class ApiJobs(
    StateWriter writer, JobBuilder builder, JobCatalog catalog, RunEnding ending, TimeProvider clock, Func<JobEntry, bool> isOrphan)
{
    private const int MostInACall = 10_000;

    /// <summary>Everything that <see cref="SaveAsync"/> would say of a job's text.</summary>
    public async Task<JobDraft> CheckAsync(
        JobText job, string actor, Action<SchedulerState, JobDraft> authorize, CancellationToken cancellationToken)
    {
        var draft = builder.ReadText(job, actor);
        authorize(writer.State, draft);
        draft = await builder.CompileAsync(
            draft.With(ScheduleAdvice.For(draft, clock.GetUtcNow())), urgent: true, progress: null, cancellationToken);
        return InContext(await writer.FreshStateAsync(), [draft])[0];
    }

    /// <param name="authorize">Throws if the caller may not put this draft on that state.</param>
    public async Task<IReadOnlyList<JobEntry>> SaveAsync(
        IReadOnlyList<JobText> jobs, SaveMode mode, string actor, Action<SchedulerState, JobDraft> authorize,
        CancellationToken cancellationToken)
    {
        if (jobs.Count is 0 or > MostInACall)
        {
            throw new RefusalException($"Give from 1 to {MostInACall} jobs in one call, not {jobs.Count}.");
        }

        var drafts = jobs.Select(job => builder.ReadText(job, actor))
            .Select(draft => draft.With(ScheduleAdvice.For(draft, clock.GetUtcNow()))).ToArray();
        if (drafts.GroupBy(draft => draft.Name, StringComparer.OrdinalIgnoreCase).FirstOrDefault(same => same.Count() > 1) is { } twice)
        {
            throw new RefusalException($"Two of the jobs are named '{twice.Key}'. Give each a name of its own.");
        }

        // Once before the slow compile, for a quick answer, and again in the transaction, for a true one.
        Refuse(await writer.FreshStateAsync());
        drafts = await Task.WhenAll(
            drafts.Select(draft => builder.CompileAsync(draft, urgent: jobs.Count <= 10, progress: null, cancellationToken)));
        JobRefusal.ThrowIfAnyHasErrors(drafts);
        return await writer.ChangeAsync(change =>
        {
            Refuse(change.State);
            return drafts.Select(draft => catalog.Save(change, draft, actor)).ToList();
        });

        void Refuse(SchedulerState state)
        {
            foreach (var draft in drafts)
            {
                var existing = mode == SaveMode.Replace ? state.Require(draft.Name) : state.Find(draft.Name);
                RefuseClash(existing, mode);
                authorize(state, draft);
            }

            JobRefusal.ThrowIfAnyHasErrors(InContext(state, drafts));
        }
    }

    public Task RemoveAsync(string name, string actor, Action<JobEntry> authorize) => writer.ChangeAsync(change =>
    {
        var job = change.State.Require(name);
        if (job.Definition.File is { } file && !isOrphan(job))
        {
            throw new RefusalException($"'{job.Name}' comes from the file {file}. Delete that file to remove it.", RefusalKind.WrongState);
        }

        authorize(job);
        JobCatalog.Remove(change, job, actor, ending, endRuns: true);
        catalog.ReportFollowers(change, job.Name);
    });

    private static void RefuseClash(JobEntry? existing, SaveMode mode)
    {
        if (existing?.Definition.File is { } file)
        {
            throw new RefusalException(
                $"'{existing.Name}' already exists, and comes from the file {file}. Edit that file, or choose another name.",
                mode == SaveMode.Add ? RefusalKind.AlreadyExists : RefusalKind.WrongState);
        }

        if (existing is not null && mode == SaveMode.Add)
        {
            throw new RefusalException(
                $"A job named '{existing.Name}' already exists. Choose another name, or replace it (--replace).",
                RefusalKind.AlreadyExists);
        }
    }

    private static JobDraft[] InContext(SchedulerState state, JobDraft[] drafts)
    {
        var batch = drafts.ToDictionary(draft => draft.Name, draft => draft.Settings, StringComparer.OrdinalIgnoreCase);
        return Array.ConvertAll(drafts, draft => draft.With(JobCatalog.CheckInContext(state, draft, batch.GetValueOrDefault)));
    }
}
