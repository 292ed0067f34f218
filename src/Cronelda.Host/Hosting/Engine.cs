using Cronelda.Host.Alerts;
using Cronelda.Host.Cluster;
using Cronelda.Host.Compiler;
using Cronelda.Host.Dispatch;
using Cronelda.Host.Flags;
using Cronelda.Host.Jobs;
using Cronelda.Host.Jobs.Folder;
using Cronelda.Host.Runs;
using Cronelda.Host.Secrets;
using Cronelda.Host.Settings;
using Cronelda.Host.Storage;
using Cronelda.Host.Workers;
using Microsoft.Extensions.Logging;

namespace Cronelda.Host.Hosting;

/// <summary>All parts of a host below the API, wired together. It starts nothing; <see cref="HostLife"/> does.</summary>
internal sealed class Engine
{
    public Engine(HostSettings settings, string name, Ledger ledger, ClusterClock clock, WorkerPool pool, ILogger log)
    {
        (Settings, Ledger, Clock, Pool, Log) = (settings, ledger, clock, pool, log);
        var database = ledger.Database;
        Vault = new Vault(SecretKey.Load(
            settings.Environment.GetValueOrDefault(SecretKey.Variable) is { Length: > 0 } key ? key : null, settings.KeyPath,
            !Vault.Shelf.IsEmpty(ledger.Board)));
        Vault.RefuseWrongKey(ledger.Board);

        Flags = new FlagRules(settings.Environment, settings.FlagProvider is not null);
        FlagProvider = settings.FlagProvider is { } provider ? new FlagProvider(provider, ledger, clock, log) : null;
        Alerts = new AlertRules(settings.Alerts.ToDictionary(channel => channel.Key, channel => channel.Value.MinSeverity));
        var intake = new RunIntake(Flags, Alerts);
        Ending = new RunEnding(intake, new ChainRules(intake), Alerts, Random.Shared);
        Control = new JobControl(intake, Ending);
        Firing = new SlotFiring(intake, Random.Shared);
        Explanation = new Explanation(Flags, settings.NoSchedules, clock);

        Compiler = new ScriptCompiler(settings.CompilerOptions, log);
        Shelf = new ScriptShelf(database, Compiler, settings.Scripts, clock);
        Placement = new Placement(name);
        Lease = new Lease(clock, expires: database.IsShared);
        Scheduler = new Scheduler(Firing, Placement, new RunLimits(settings.Pool.MaxWorkers, settings.RunsPerJob), IsReadyFor)
        {
            HoldsLease = () => Lease.IsHeld,
            Lead = StartingLine.Lead,
        };
        Launcher = new RunLauncher(pool, Shelf, new RunRequests(database, Vault), Ending, Observe, Lease, clock, name);
        Gates = new GateKeeper(ledger, Ending, clock);
        ledger.Committed += (board, commit) =>
        {
            Launcher.Follow(board);
            Gates.Follow(commit);
        };

        Events = new EventFeed(ledger);
        Watch = new RunWatch(ledger);
        Output = new OutputReader(database, Watch);

        var builder = new JobBuilder(settings.CompilerOptions, Compiler, pool, settings.Zone, [.. settings.Alerts.Keys]);
        Catalog = new JobCatalog(settings.Zone, settings.Environment, Alerts);
        Publisher = new FolderPublisher(
            Catalog, Ending, database.IsShared ? FolderName : null, () => [FolderName, .. Placement.Others.Select(host => host.Folder)]);
        Folder = new FolderSync(
            settings.Scripts, new FolderReader(settings.Scripts, settings.Data, builder, clock), builder, Publisher,
            new FolderLoss(settings.Scripts, Alerts), ledger, clock, log);
        LoadedFiles = new LoadedFileSync(builder, Catalog, ledger, clock);
        ApiJobs = new ApiJobs(ledger, builder, Catalog, Ending, clock, Publisher.IsOrphan);
    }

    public HostSettings Settings { get; }

    public Ledger Ledger { get; }

    public ClusterClock Clock { get; }

    public ILogger Log { get; }

    public WorkerPool Pool { get; }

    public Vault Vault { get; }

    public FlagRules Flags { get; }

    public FlagProvider? FlagProvider { get; }

    public AlertRules Alerts { get; }

    public RunEnding Ending { get; }

    public JobControl Control { get; }

    public SlotFiring Firing { get; }

    public Explanation Explanation { get; }

    public ScriptCompiler Compiler { get; }

    public ScriptShelf Shelf { get; }

    public Placement Placement { get; }

    public Lease Lease { get; }

    public Scheduler Scheduler { get; }

    public RunLauncher Launcher { get; }

    public GateKeeper Gates { get; }

    public EventFeed Events { get; }

    public RunWatch Watch { get; }

    public OutputReader Output { get; }

    public JobCatalog Catalog { get; }

    public FolderPublisher Publisher { get; }

    public FolderSync Folder { get; }

    public LoadedFileSync LoadedFiles { get; }

    public ApiJobs ApiJobs { get; }

    public string FolderName => $"{Environment.MachineName}:{Settings.Scripts}";

    // A host whose key cannot open a job's secrets leaves the job to the others, if there are any.
    private bool IsReadyFor(Board board, JobEntry job) => Shelf.Has(job)
        && (job.Settings.Secrets.IsEmpty || Placement.Peers.Count == 0 || !Vault.HasWrongKeyFor(board, job.Settings.Secrets));

    private LocalRun Observe(Run run) => new(
        run, Ledger, new OutputBuffer(Settings.MaxOutputBytes), Alerts,
        new RunFlags(Flags, FlagProvider, Ledger, Ledger.Board, run.Id, run.StartedAt!.Value));
}
