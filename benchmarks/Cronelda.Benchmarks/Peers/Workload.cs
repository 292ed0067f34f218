namespace Cronelda.Benchmarks.Peers;

/// <summary>So many jobs, all due together every so many seconds.</summary>
internal sealed record Workload(int Jobs, int Period, int Rounds)
{
    public const int RateJobs = 1000;

    public static readonly TimeSpan RateWarmUp = TimeSpan.FromSeconds(10);
    public static readonly TimeSpan RateSpan = TimeSpan.FromMinutes(1);

    /// <summary>What each of the peer's jobs calls. Null for empty jobs.</summary>
    public string? Url { get; init; }

    /// <summary>Quartz's.</summary>
    public int Threads { get; init; } = 32;

    /// <summary>A slot far enough ahead for every job to be scheduled before it.</summary>
    public DateTimeOffset FirstSlot(int secondsToSetUp) =>
        DateTimeOffset.FromUnixTimeSeconds((((DateTimeOffset.UtcNow.ToUnixTimeSeconds() + secondsToSetUp) / Period) + 1) * Period);

    /// <summary>Each round's lateness, from samples of a slot and its lateness.</summary>
    public double[][] ByRound(IEnumerable<(DateTimeOffset Slot, double Late)> samples, DateTimeOffset first)
    {
        double[][] rounds = [.. samples.Where(sample => sample.Slot >= first).GroupBy(sample => sample.Slot).OrderBy(round => round.Key)
            .Take(Rounds).Select(round => round.Select(sample => sample.Late).ToArray())];
        return rounds.Length == Rounds && rounds.All(round => round.Length == Jobs)
            ? rounds
            : throw new InvalidOperationException($"Not every slot had its run: {string.Join(' ', rounds.Select(round => round.Length))}");
    }

    public Task WaitOutAsync(DateTimeOffset first) =>
        Task.Delay(first.AddSeconds((Period * (Rounds - 1)) + Math.Min(Period, 30) - 0.3) - DateTimeOffset.UtcNow);
}
