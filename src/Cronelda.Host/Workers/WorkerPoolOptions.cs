using Cronelda.Worker.Sandbox;

namespace Cronelda.Host.Workers;

internal sealed record WorkerPoolOptions
{
    /// <summary>How many runs go at once, and so the most workers that one group of jobs can use. Too few, and runs wait.</summary>
    public int MaxWorkers { get; init; } = 32;

    /// <summary>For all workers, each as it is when idle. Too little, and each run evicts the worker that the next one needs.</summary>
    public long WorkerMemoryBytes { get; init; } = MachineLimits.MemoryBytes / 4;

    /// <summary>A worker takes six of the host's descriptors, and half of all are left for other uses.</summary>
    public int MostLiveWorkers { get; init; } = (int)Math.Min(MachineLimits.Descriptors / 12, int.MaxValue);

    /// <summary>How many workers may start at once.</summary>
    public int Cores { get; init; } = Math.Clamp(Environment.ProcessorCount, 2, 8);

    /// <summary>When no worker can be started, a run waits and the start is tried again. Otherwise the run fails with the cause.</summary>
    public bool RunsWaitForWorkers { get; init; }

    public TimeProvider Clock { get; init; } = TimeProvider.System;

    /// <summary>Between cancelling <c>Job.Cancellation</c> and the kill. At zero, no script gets to clean up.</summary>
    public TimeSpan Grace { get; init; } = TimeSpan.FromSeconds(2);

    /// <summary>Of one run, with its worker.</summary>
    public int MaxProcesses { get; init; } = 256;

    public long MaxScratchBytes { get; init; } = 2L << 30;

    /// <summary>Of a result, and of a job's state.</summary>
    public long MaxValueBytes { get; init; } = 1 << 20;

    /// <summary>Readable by all jobs. Without one, a job can read only its own files.</summary>
    public string? ScriptsFolder { get; init; }

    /// <summary>The data folder, the settings file and key files, which no grant opens. They need not exist yet.</summary>
    public IReadOnlyList<string> ClosedPaths { get; init; } = [];

    /// <summary>Every file that some job is or loads. No job may write to one.</summary>
    public Func<IEnumerable<string>> LoadedFiles { get; init; } = () => [];

    /// <summary>
    /// How long an unused worker stays. Under a minute, the workers of once-a-minute jobs would be started for every slot.
    /// </summary>
    public TimeSpan IdleLifetime { get; init; } = TimeSpan.FromSeconds(90);

    /// <summary>Off where there are no guards: each run then has a plain process to itself.</summary>
    public bool UseGuards { get; init; } = SandboxRules.KnowsThisMachine;

    /// <summary>A job that names ports is refused where they cannot be limited.</summary>
    public bool RequiresSandbox { get; init; }

    /// <summary>Tests give an older kernel than the machine's. No setting leads here.</summary>
    public Func<Kernel> Kernel { get; init; } = () => Worker.Sandbox.Kernel.Current;
}
