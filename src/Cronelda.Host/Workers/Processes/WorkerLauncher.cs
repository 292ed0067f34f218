using Cronelda.Host.Workers.Confinement;
using Cronelda.Worker;
using Cronelda.Worker.Guarding;

namespace Cronelda.Host.Workers.Processes;

internal sealed class WorkerLauncher(WorkerPoolOptions options, GrantPolicy policy, Guards guards)
{
    public const string ScratchPrefix = "cronelda-run-";

    /// <summary>Starts the kind of worker that a job needs. The layout is null where there is no sandbox.</summary>
    public (IWorkerProcess Process, SandboxLayout? Layout) Launch(RunnableJob job, WorkerKind kind, OutputSink sink)
    {
        var profile = job.Profile;
        if (options.RequiresSandbox && policy.PortGap(profile) is { } refusal)
        {
            throw new RefusalException(refusal, RefusalKind.Forbidden);
        }

        var settings =
            new WorkerSettings(kind, options.MaxValueBytes, profile.MemoryBytes ?? long.MaxValue, WorkerProgram.LoggingAssembly, "");
        if (!options.UseGuards)
        {
            var folder = Directory.CreateTempSubdirectory("cronelda-").FullName;
            var inside = Path.Join(folder, "scratch");
            var environment = Variables(job, kind, inside, layout: null);
            return (new PlainProcess(settings with { MeetingFolder = folder }, inside, environment, sink), null);
        }

        var scratch = Path.Join(RealPath.Of(Path.GetTempPath()).Target, ScratchPrefix + Path.GetRandomFileName().Replace(".", ""));
        var layout = profile.Sandboxed ? new SandboxLayout(job, kind, options, policy) : null;
        var plan = new GuardPlan
        {
            Command = WorkerProgram.Command(settings.ToArguments()),
            Environment = [.. Variables(job, kind, scratch, layout).Select(variable => $"{variable.Key}={variable.Value}")],
            Scratch = scratch,
            MaxMemoryBytes = settings.MaxMemoryBytes,
            MaxProcesses = options.MaxProcesses,
            MaxScratchBytes = options.MaxScratchBytes,
            Kernel = options.Kernel(),
            Sandbox = layout?.Rules,
        };
        return (new GuardedProcess(guards, plan, sink), layout);
    }

    private static Dictionary<string, string> Variables(RunnableJob job, WorkerKind kind, string scratch, SandboxLayout? layout)
    {
        var variables = WorkerEnvironment.For(job, kind, scratch, layout);
        if (job.Script.InvariantGlobalization is { } isInvariant)
        {
            // The runtime reads it once, before any script is loaded.
            variables["DOTNET_SYSTEM_GLOBALIZATION_INVARIANT"] = isInvariant ? "1" : "0";
        }

        return variables;
    }
}
