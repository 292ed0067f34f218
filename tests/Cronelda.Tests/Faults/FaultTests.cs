using System.Diagnostics;
using System.Globalization;
using Dapper;
using Microsoft.Data.Sqlite;

namespace Cronelda.Tests.Faults;

/// <summary>Each kind of fault once; with FAULTS=N, so many on each database. docs/reliability.md has the command.</summary>
public sealed class FaultTests(ITestOutputHelper output) : IDisposable
{
    private static readonly int Faults = Number("FAULTS", 0);

    private readonly Random random = new(Number("FAULT_SEED", 2030));
    private readonly TempFolder[] folders = [new(), new(), new()];

    public void Dispose() => Array.ForEach(folders, folder => folder.Dispose());

    [Fact]
    public async Task The_promises_hold_on_SQLite()
    {
        var data = Directory.CreateDirectory(folders[0]["data"]).FullName;
        var canFill = await SucceedsAsync("mount", "-t", "tmpfs", "-o", "size=200m", "none", data);
        try
        {
            await using var installation = new Installation(random);
            await installation.AddHostAsync(folders[0]);
            await RoundAsync(installation, [
                ("host killed", 8, installation.KillHostAsync),
                ("worker killed", 8, installation.KillWorkerAsync),
                ("database locked", 1, () => LockAsync(Path.Combine(data, "cronelda.db"))),
                ("disk full", canFill ? 3 : 0, () => FillDiskAsync(installation.AnyHost)),
            ]);
        }
        finally
        {
            Assert.True(!canFill || await SucceedsAsync("umount", "--lazy", data));
        }

        Assert.SkipUnless(canFill, "The other faults passed, but a full disk needs the right to mount a small file system");
    }

    [Fact]
    public async Task The_promises_hold_on_PostgreSQL_with_clocks_two_seconds_apart()
    {
        SharedPostgres.Need();
        var faketime = Directory.GetDirectories("/usr/lib").Select(each => each + "/faketime/libfaketimeMT.so.1")
            .FirstOrDefault(File.Exists);
        Needs.That(faketime is not null, "libfaketime is not installed");
        (string, string)[] Skewed(string by) =>
            [("LD_PRELOAD", faketime), ("FAKETIME", by), ("FAKETIME_DONT_FAKE_MONOTONIC", "1"), ("FAKETIME_FORCE_MONOTONIC_FIX", "0")];

        using var postgres = new PostgresServer(durable: true);
        await using var installation = new Installation(random, postgres);
        await installation.AddHostAsync(folders[0]);
        await installation.AddHostAsync(folders[1], Skewed("+2s"));
        await (Faults > 0 ? installation.AddHostAsync(folders[2], Skewed("-2s")) : Task.CompletedTask);
        await RoundAsync(installation, [
            ("host killed", 4, installation.KillHostAsync),
            ("worker killed", 4, installation.KillWorkerAsync),
            ("host frozen briefly", 2, () => installation.FreezeHostAsync(pastLease: false)),
            ("host frozen past its lease", 2, () => installation.FreezeHostAsync(pastLease: true)),
            ("link cut briefly", 2, () => installation.CutLinkAsync(pastLease: false)),
            ("link cut past the lease", 2, () => installation.CutLinkAsync(pastLease: true)),
            ("database crashed", 3, installation.CrashDatabaseAsync),
        ]);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(4096)]
    public async Task A_damaged_database_is_refused_and_left_as_it_is(int from)
    {
        await (await RunningHost.StartAsync(folders[0])).DisposeAsync();
        var path = folders[0]["data/cronelda.db"];
        var bytes = File.ReadAllBytes(path);
        random.NextBytes(bytes.AsSpan(from, 20_000));
        File.WriteAllBytes(path, bytes);

        await using var host = RunningHost.Launch(folders[0]);
        Assert.Equal(1, await host.ExitCodeAsync());
        Assert.Contains($"{path} is damaged", host.Log);
        Assert.Equal(bytes, File.ReadAllBytes(path));
    }

    private static int Number(string variable, int usual) =>
        Environment.GetEnvironmentVariable(variable) is { } text ? int.Parse(text, CultureInfo.InvariantCulture) : usual;

    private static async Task<bool> SucceedsAsync(string program, params string[] arguments)
    {
        using var process = Process.Start(new ProcessStartInfo(program, arguments) { RedirectStandardError = true });
        await process.WaitForExitAsync().InTime();
        return process.ExitCode == 0;
    }

    private static async Task LockAsync(string database)
    {
        await using var other = new SqliteConnection($"Data Source={database};Pooling=false");
        await other.OpenAsync();
        await other.ExecuteAsync("BEGIN EXCLUSIVE");

        // The length of the fault, not a wait for anything.
        await Task.Delay(TimeSpan.FromSeconds(10));
    }

    private static async Task FillDiskAsync(RunningHost host)
    {
        // An empty log has to grow at the next commit. One that has been used would be written over.
        await using (var other = new SqliteConnection($"Data Source={host.Data}/cronelda.db;Pooling=false"))
        {
            await other.ExecuteAsync("PRAGMA wal_checkpoint(TRUNCATE)");
        }

        var logged = host.Log.Length;
        Assert.False(await SucceedsAsync("dd", "if=/dev/zero", $"of={host.Data}/filler", "bs=1M", "count=300"));
        await host.LoggedAsync("disk is full", logged);
        File.Delete($"{host.Data}/filler");
    }

    private async Task RoundAsync(Installation installation, (string Name, int Weight, Func<Task> Cause)[] kinds)
    {
        var witnesses = new Witnesses(folders[0]["testimony"], tickers: Faults > 0 ? 16 : 4);
        var deploys = new Deploys(installation, witnesses);
        var (judge, watch) = (new Judge(witnesses, deploys), Stopwatch.StartNew());
        await installation.AnyHost.Client.AddJobsAsync(witnesses.Jobs(folders[0].Write("closed.txt", "closed"))).InTime();
        var queued = new QueuedWork(folders[0]["queued"]);
        var stepping = new SteppingWork(folders[0]["stepping"]);
        await installation.AnyHost.Client.AddJobsAsync([.. queued.Jobs, stepping.Job]).InTime();
        await deploys.AddMoverAsync();
        await Task.WhenAll(installation.Hosts.Select(host => host.LoggedAsync("succeeded")));

        var weighted = kinds.SelectMany(kind => Enumerable.Repeat(kind, kind.Weight)).ToArray();
        var plan = Faults > 0 ? random.GetItems(weighted, Faults) : [.. weighted.Distinct().OrderBy(_ => random.Next())];
        (string, int, Func<Task>)[] ordinary =
        [
            ("host restarted by SIGTERM", 1, installation.TerminateHostAsync),
            ("jobs edited", 1, deploys.EditAsync),
            ("job renamed", 1, () => deploys.RenameAsync(withEdit: false)),
            ("job renamed and edited", 1, () => deploys.RenameAsync(withEdit: true)),
        ];
        plan = [.. plan, .. Enumerable.Repeat(ordinary, Math.Max(1, Faults / 20)).SelectMany(round => round)];
        foreach (var (name, _, cause) in plan)
        {
            await Installation.RunsPassAsync(installation.AnyHost, random.Next(1, 10 * witnesses.Tickers.Count()));
            await judge.ConfirmAsync(installation.AnyHost.Client);
            await queued.ConfirmAsync(installation.AnyHost.Client);
            await stepping.ConfirmAsync(installation.AnyHost.Client);
            output.WriteLine($"{watch.Elapsed:mm\\:ss} {name}");
            judge.WorkersKilled += name == "worker killed" ? 1 : 0;
            await cause();
            await installation.RecoverAsync();
            await judge.CheckAsync(installation.AnyHost.Client);
        }

        // Every slot up to now must come to an end, the runs of dead hosts included.
        var client = installation.AnyHost.Client;
        await queued.JudgeAsync(client);
        await stepping.JudgeAsync(client);
        await client.Jobs.PauseAllJobsAsync(new());
        await Task.WhenAll((await client.ListJobsAsync()).Jobs.SelectMany(job => job.OpenRuns)
            .Select(run => client.GetRunAsync(run.Id, wait: true))).InTime();
        await judge.NothingWasLostInSilenceAsync(client).InTime();
        await judge.CheckAsync(client);
        judge.RequireTestimony();
        output.WriteLine(
            $"{plan.Length} faults: {string.Join(", ", plan.CountBy(kind => kind.Name).Select(kind => $"{kind.Value} {kind.Key}"))}");
        output.WriteLine($"{judge.Slots.Values.Sum()} slots: {string.Join(", ", judge.Slots.Select(end => $"{end.Value} {end.Key}"))}");
    }
}
