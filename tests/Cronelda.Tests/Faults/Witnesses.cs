using System.Globalization;
using Cronelda.V1;

namespace Cronelda.Tests.Faults;

/// <summary>What one run wrote of itself, as the name of an empty file.</summary>
internal sealed record Testimony(string Job, DateTimeOffset Slot, DateTimeOffset At, string RunId, string Says);

/// <summary>The jobs of the fault suite. Each leaves files that tell what really ran, whatever the database says.</summary>
internal sealed class Witnesses(string folder, int tickers)
{
    private const string Counting = """var count = Job.State.Get<int>("count"); Say($"{count}"); Job.State.Set("count", count + 1);""";

    public static readonly TimeSpan Period = TimeSpan.FromMilliseconds(250);

    public IEnumerable<string> Tickers => Enumerable.Range(0, tickers).Select(number => $"tick{number}");

    /// <param name="closedFile">A file that no job was granted.</param>
    public IEnumerable<JobSpec> Jobs(string closedFile) =>
    [
        .. Tickers.Select((name, number) => Spec(
            name, $"every {Period.TotalMilliseconds}ms", $"// @overlap allow\n// @missed {(number % 2 == 0 ? "latest" : "all")}",
            """Say("ran");""")),
        Spec("solo", "every 1s", "", """
            Say($"child {Process.Start("setsid", ["sleep", "100"]).Id}");
            for (var i = 0; i < 25; i++) { Thread.Sleep(100); Say("alive"); }
            """),
        Spec("counter", "every 500ms", "", Counting),
        Spec("spy", "every 1s", "",
            $$"""try { File.ReadAllText("{{closedFile}}"); Say("breach"); } catch (UnauthorizedAccessException) { Say("denied"); }"""),
        Spec("vandal", "every 3s", "// @timeout 200ms", """
            Say("ran");
            if (Job.ScheduledAt.Second % 2 == 0) { Environment.FailFast("on purpose"); }
            for (var i = 0; i < 1000; i++) { Console.Write(new string('x', 1000)); Thread.Sleep(10); }
            """),
        Spec("asked", "", "// @overlap allow", """Say("ran");"""),
        Spec("patient", "", "// @overlap allow\n// @retry 10 100ms", """Thread.Sleep(1500); Say("ran");"""),
    ];

    /// <summary>The text of the one job that comes from a file. It testifies as "mover", whatever its file is called.</summary>
    /// <param name="line">One more line for its header.</param>
    public string Mover(string line) => Spec("mover", "", $"// @schedule every 500ms\n{line}", Counting).Source;

    /// <summary>What has been written since the last call.</summary>
    public List<Testimony> Collect() => [.. Directory.GetFiles(folder).Select(path =>
    {
        File.Delete(path);
        var parts = Path.GetFileName(path).Split('_');
        return new Testimony(parts[0], Time(parts[1]), Time(parts[2]), parts[3], parts[4]);
    })];

    private static DateTimeOffset Time(string ticks) => new(long.Parse(ticks, CultureInfo.InvariantCulture), TimeSpan.Zero);

    private JobSpec Spec(string name, string schedule, string header, string code) => new()
    {
        Name = name,
        Schedule = schedule,
        Source = $$"""
            // @allow write {{Directory.CreateDirectory(folder).FullName}}
            {{header}}
            void Say(string what) => File.Create(
                $"{{folder}}/{{name}}_{Job.ScheduledAt.UtcTicks}_{DateTime.UtcNow.Ticks}_{Job.RunId}_{what}").Dispose();
            {{code}}
            """,
    };
}
