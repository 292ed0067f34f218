namespace Cronelda.Scripting.Steps;

/// <summary>A step that an earlier execution finished. Only a sleep has a time left.</summary>
internal sealed record StoredStep(string? ResultJson, TimeSpan? SleepLeft);

/// <summary>What the earlier executions of a run have committed.</summary>
/// <param name="Steps">The finished ones, by name.</param>
/// <param name="Openers">The steps that began with no other under way, and before which all changes were committed.</param>
/// <param name="Calls">The calls of <c>Job.Enqueue</c> outside steps.</param>
internal sealed record EarlierWork(IReadOnlyDictionary<string, StoredStep> Steps, IReadOnlySet<ulong> Openers, IReadOnlyList<ulong> Calls);

/// <summary>A finished step, and all that is committed with it.</summary>
internal sealed record StepCommit(
    string Name, TimeSpan Took, string? ResultJson, TimeSpan? Sleep, string? StateJson, IReadOnlyList<EnqueueCall> Enqueues, ulong Opener,
    IReadOnlyList<ulong> Calls);

/// <summary>A run's way to the host that keeps its steps.</summary>
internal interface IStepLink
{
    EarlierWork Earlier();

    void Began(string name);

    void Failed(string name, TimeSpan took, Exception error);

    /// <summary>Sends at once. Gives null when the step is durable, or why it was refused.</summary>
    Task<string?> Commit(StepCommit step);

    bool Checkpoint(string stateJson);

    /// <summary>Until the sleep that ends first, or with none, until a host can take the run.</summary>
    void Suspend(string? sleep, TimeSpan after);
}

internal static class StepLimits
{
    public const int MostSteps = 250_000, LongestName = 1000;

    /// <summary>Of all names and results of a run, in characters. A resumed run gets them in one piece.</summary>
    public const int MostText = 64 << 20;

    public static readonly TimeSpan LongestSleep = TimeSpan.FromDays(3650);

    /// <summary>FNV-1a. The framework's own hashes differ between processes, or load OpenSSL.</summary>
    public static ulong Fingerprint(string text)
    {
        var hash = 0xcbf29ce484222325;
        foreach (var character in text)
        {
            hash = unchecked((hash ^ character) * 0x100000001b3);
        }

        return hash;
    }
}
