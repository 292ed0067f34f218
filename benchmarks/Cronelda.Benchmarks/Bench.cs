using Cronelda.V1;

namespace Cronelda.Benchmarks;

/// <summary>The program to measure, and a folder whose compile caches last from one benchmark to the next.</summary>
internal sealed record Bench(string Program, string Folder)
{
    /// <summary>Each number gives another script. Its result is its lateness in milliseconds, by its own clock.</summary>
    public static string Script(int number, string header = "") => $"""
        {header}
        var now = DateTimeOffset.UtcNow;
        const int Number = {number};
        Job.Result = Number >= 0 ? (now - Job.ScheduledAt).TotalMilliseconds : 0;
        """;

    public static string JobName(int number) => $"job{number:D5}";

    public static double Lateness(Run run) => run is { State: RunState.Succeeded, Result.NumberValue: >= 0 and var late }
        ? late
        : throw new InvalidOperationException($"A run failed, was skipped, or started before its slot: {run}");

    /// <summary>A folder with so many jobs that have no schedule, and an empty database.</summary>
    public string Installation(int jobs) => Installation($"{jobs}-jobs", jobs, number => Script(number));

    public string Installation(string name, int jobs, Func<int, string> script)
    {
        var path = Path.Combine(Folder, name);
        var (scripts, data) = (Path.Combine(path, "scripts"), Path.Combine(path, ".cronelda"));
        Directory.CreateDirectory(scripts);
        Array.ForEach(Directory.GetFiles(Directory.CreateDirectory(data).FullName), File.Delete);
        Array.ForEach(Directory.GetFiles(scripts), File.Delete);
        for (var number = 0; number < jobs; number++)
        {
            File.WriteAllText(Path.Combine(scripts, JobName(number) + ".csx"), script(number));
        }

        return path;
    }

    public string NewPeerDatabase()
    {
        Array.ForEach(Directory.GetFiles(Directory.CreateDirectory(Folder).FullName, "peer.db*"), File.Delete);
        return Path.Combine(Folder, "peer.db");
    }

    public Task<MeasuredHost> StartAsync(int jobs, params string[] flags) => MeasuredHost.StartAsync(Program, Installation(jobs), flags);
}
