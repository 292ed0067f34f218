using System.Diagnostics;
using Cronelda.V1;
using Dapper;
using Google.Protobuf.WellKnownTypes;
using Microsoft.Data.Sqlite;

namespace Cronelda.Benchmarks.Budgets;

/// <summary>The same measures at two sizes, the second ten times the first in jobs and in history.</summary>
internal static class Scale
{
    public static async Task RunAsync(Bench bench)
    {
        var small = await MeasureAsync(bench, jobs: 1000, runs: 100_000);
        var large = await MeasureAsync(bench, jobs: 10_000, runs: 1_000_000);
        Console.WriteLine($"{"Jobs, and runs of history",-58}{"1,000",10}        {"10,000",10}");
        foreach (var ((what, value, unit), (_, tenfold, _)) in small.Zip(large))
        {
            Figures.Print(what, value, unit, $"{tenfold,11:N2}  ratio {tenfold / value:0.0}");
        }

        await using var one = await bench.StartAsync(1);
        await one.Client.TriggerAsync(Bench.JobName(0), wait: true);
        await Task.Delay(2000);
        var worker = (await one.Client.Host.ListWorkersAsync(new())).Workers[0].Pid;
        Figures.Print(
            "An idle worker with its guard, private", Usage.PrivateMegabytes(worker) + Usage.PrivateMegabytes(Usage.Parent(worker)), "MB");
        Figures.Print("cronelda list, one job", await ListAsync(bench, one), "ms");
    }

    private static async Task<List<(string What, double Value, string Unit)>> MeasureAsync(Bench bench, int jobs, int runs)
    {
        string folder;
        await using (var compiling = await bench.StartAsync(jobs))
        {
            folder = compiling.Folder;
            await compiling.RescheduleAsync(jobs, _ => "0 0 1 1 *");
            await compiling.Client.TriggerAsync(Bench.JobName(0), wait: true);
        }

        await CopyFirstRunAsync(folder, jobs, runs);
        var starts = new List<double>();
        for (var i = 0; i < 3; i++)
        {
            await using var started = await MeasuredHost.StartAsync(bench.Program, folder);
            starts.Add(started.StartTime.TotalMilliseconds);
        }

        await using var host = await MeasuredHost.StartAsync(bench.Program, folder);
        await Task.Delay(TimeSpan.FromSeconds(30));
        List<(string, double, string)> figures =
        [
            ("From the start to ready", starts.Median(), "ms"),
            ("Idle: processor", await Usage.CorePercentAsync(host.Pid, TimeSpan.FromSeconds(60)), "% core"),
            ("Idle: resident memory", Usage.ResidentMegabytes(host.Pid), "MB"),
            ("cronelda list", await ListAsync(bench, host), "ms"),
        ];
        foreach (var (what, call) in Calls(host))
        {
            figures.Add((what, await Figures.TimeAsync(7, call), "ms"));
        }

        return figures;
    }

    private static Dictionary<string, Func<Task>> Calls(MeasuredHost host)
    {
        Task Runs(ListRunsRequest filter) => host.Client.Runs.ListRunsAsync(filter).ResponseAsync;
        Task Jobs(ListJobsRequest filter) => host.Client.Jobs.ListJobsAsync(filter).ResponseAsync;
        return new()
        {
            ["ListJobs: a page of 1,000"] = () => Jobs(new()),
            ["ListJobs: a search"] = () => Jobs(new() { Search = "00999" }),
            ["ListRuns: the newest"] = () => Runs(new()),
            ["ListRuns: of one job"] = () => Runs(new() { Job = Bench.JobName(500) }),
            ["ListRuns: the failed"] = () => Runs(new() { State = RunState.Failed }),
            ["ListRuns: of the last hour"] = () => Runs(new() { Since = Timestamp.FromDateTime(DateTime.UtcNow.AddHours(-1)) }),
            ["ListRuns: before the last hour"] = () => Runs(new() { Until = Timestamp.FromDateTime(DateTime.UtcNow.AddHours(-1)) }),
            ["Page: the overview"] = () => host.GetAsync("/"),
            ["Page: jobs"] = () => host.GetAsync("/jobs"),
            ["Page: jobs, a search"] = () => host.GetAsync("/jobs?search=00999"),
            ["Page: a job"] = () => host.GetAsync($"/jobs/{Bench.JobName(500)}"),
            ["Page: runs"] = () => host.GetAsync("/runs"),
            ["Page: runs, the failed"] = () => host.GetAsync("/runs?state=failed"),
            ["Page: a run"] = () => host.GetAsync("/runs/1"),
            ["Page: flags"] = () => host.GetAsync("/flags"),
            ["Page: alerts"] = () => host.GetAsync("/alerts"),
            ["Page: hosts"] = () => host.GetAsync("/hosts"),
            ["Page: the audit log"] = () => host.GetAsync("/audit"),
            ["Page: users and tokens"] = () => host.GetAsync("/access"),
            ["REST: a page of 1,000 jobs"] = () => host.GetAsync("/api/v1/jobs"),
        };
    }

    private static Task<double> ListAsync(Bench bench, MeasuredHost host) => Figures.TimeAsync(9, async () =>
    {
        using var list =
            Process.Start(new ProcessStartInfo(bench.Program, ["list", "--data", host.Data]) { RedirectStandardOutput = true })!;
        if (!(await list.StandardOutput.ReadToEndAsync()).Contains(Bench.JobName(0), StringComparison.Ordinal))
        {
            throw new InvalidOperationException("The list lacks the first job.");
        }

        await list.WaitForExitAsync();
    });

    // One real run is copied to every job, a second apart, and one copy in 1,001 has failed.
    private static async Task CopyFirstRunAsync(string folder, int jobs, int runs)
    {
        await using var database = new SqliteConnection($"Data Source={Path.Combine(folder, ".cronelda", "cronelda.db")};Pooling=false");
        await database.ExecuteAsync(
            """
            WITH RECURSIVE counted(n) AS (SELECT 2 UNION ALL SELECT n + 1 FROM counted WHERE n < @runs),
                copies AS (SELECT n, iif(n % 1001 = 0, 4, 3) AS state, (unixepoch() - @runs + n) AS at FROM counted)
            INSERT INTO runs (id, job_id, state, scheduled_at, slot, data)
            SELECT n, jobs.id, copies.state, at * 1000000, at * 1000000, json_set(
                first.data, '$.id', n, '$.jobId', jobs.id, '$.job', jobs.name, '$.state', copies.state,
                '$.scheduledAt', strftime('%Y-%m-%dT%H:%M:%SZ', at, 'unixepoch'),
                '$.startedAt', strftime('%Y-%m-%dT%H:%M:%S.001Z', at, 'unixepoch'),
                '$.finishedAt', strftime('%Y-%m-%dT%H:%M:%S.020Z', at, 'unixepoch'))
            FROM copies CROSS JOIN runs AS first CROSS JOIN jobs WHERE first.id = 1 AND jobs.id = n % @jobs + 1;
            UPDATE commits SET data = json_set(data, '$.counters.run', @runs);
            """,
            new { jobs, runs },
            commandTimeout: 600);
    }
}
