using Cronelda.Host.Model;
using Cronelda.Host.Model.Headers;
using Cronelda.Host.Workers;

namespace Cronelda.Host.Jobs;

/// <summary>Tells a job that names ports when this machine cannot limit them. It is an error if the sandbox is required.</summary>
internal static class PortNotes
{
    private const string Code = "ports";

    public static IEnumerable<ScriptDiagnostic> For(JobDraft draft, WorkerPool pool) => Gap(draft.Settings, pool) is { } gap
        ? [draft.At("allow", $"{draft.Settings.Grants.Ports[0]}", gap, pool.RequiresSandbox) with { Code = Code }]
        : [];

    /// <summary>A job's stored diagnostics, as they hold here. It may have been saved under another kernel.</summary>
    public static IEnumerable<ScriptDiagnostic> Refreshed(JobEntry job, WorkerPool pool)
    {
        var gap = Gap(job.Settings, pool);
        var kept = job.Definition.Diagnostics.Where(found => found.Code != Code || found.IsError || found.Message == gap).ToList();
        if (gap is not null && !kept.Exists(found => found.Code == Code))
        {
            kept.Add(new ScriptDiagnostic(pool.RequiresSandbox, job.Definition.File ?? job.Name, 0, 0, Code, gap));
        }

        return kept;
    }

    private static string? Gap(JobSettings settings, WorkerPool pool) => settings.Grants.Ports.Count == 0
        ? null
        : pool.PortGap(new WorkerProfile { Sandboxed = settings.Sandboxed, Grants = settings.Grants });
}
