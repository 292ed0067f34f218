using Cronelda.Host.Compiler;
using Cronelda.Host.Jobs;
using Cronelda.Host.Model;
using Cronelda.Host.Settings;
using Cronelda.Host.Workers;
using Cronelda.Host.Workers.Confinement;
using NodaTime;

namespace Cronelda.Cli.Authoring;

/// <summary>What <c>run</c> and <c>repl</c> both do to give a job a worker without a host.</summary>
internal static class LocalRuns
{
    public static Task<LocalEngine> StartAsync(HostSettings settings, string path)
    {
        CheckSandbox(settings.RequireSandbox);
        var closed = settings.ClosedPaths.Concat(DataFoldersAbove(Path.GetDirectoryName(path)!))
            .Concat(DataFoldersAbove(Environment.CurrentDirectory));
        var workers = settings.Pool with { MaxWorkers = 1, ClosedPaths = [.. closed.Distinct().Where(Path.Exists)] };
        return LocalEngine.StartAsync(settings, workers, channels: null);
    }

    public static JobDraft Read(LocalEngine engine, HostSettings settings, string path)
    {
        var relative = LocalEngine.Within(settings.Scripts, path);
        var draft = engine.Builder.ReadFile(path, relative ?? Path.GetFileName(path));

        // A grant that the host would refuse in its scripts folder is refused here too.
        var profile = draft.Settings.ProfileAt(Path.GetDirectoryName(path)!, "");
        var refusal = relative is null ? null : new GrantPolicy(settings.PoolOptions).Refuse(profile, [path, .. draft.Loads]);
        return refusal is null ? draft : draft.With([draft.At("allow", "write", refusal)]);
    }

    /// <summary>A run for now, as the job's header has it.</summary>
    public static RunRequest Request(JobDraft draft, CompiledScript script, WorkerMode mode)
    {
        var (settings, folder) = (draft.Settings, Path.GetDirectoryName(script.Files[0])!);
        var now = SystemClock.Instance.GetCurrentInstant();
        return new RunRequest
        {
            Job = new RunnableJob(draft.Name, folder, script, settings.ProfileAt(folder, "") with { Mode = mode }),
            RunId = TerminalRun.Id,
            ScheduledAt = now.InZone(settings.Zone).ToDateTimeOffset(),
            ZoneOffset = settings.Zone.GetUtcOffset(now).ToTimeSpan(),
            Timeout = settings.Timeout,
            Grace = settings.Grace,
            MayEnqueue = settings.MayEnqueue,
            Params = settings.Params,
            Secrets = SecretsOf(draft),
        };
    }

    private static void CheckSandbox(bool required)
    {
        // A job that names ports hears of that layer among its diagnostics.
        if (SandboxSupport.Unmet(SandboxSupport.Layers).Select(layer => layer.Name).ToList() is [_, ..] gaps)
        {
            var news = $"This machine does not enforce these sandbox layers: {string.Join(", ", gaps)}. See 'cronelda doctor'.";
            Screen.Tell(required ? throw new CommandException(news) : news);
        }
    }

    // The data folders that other commands would find from here and from the script, whatever the settings say.
    private static IEnumerable<string> DataFoldersAbove(string folder) => Path.GetDirectoryName(folder) is { } parent
        ? DataFoldersAbove(parent).Append(Path.Join(folder, ".cronelda"))
        : [Path.Join(folder, ".cronelda")];

    private static Dictionary<string, string> SecretsOf(JobDraft draft) => draft.Settings.Secrets.ToDictionary(
        name => name,
        name => Environment.GetEnvironmentVariable(name) is { Length: > 0 } value
            ? value
            : throw new CommandException($"{draft.Name} needs the secret '{name}'. Without a host, set the variable {name}."));
}
