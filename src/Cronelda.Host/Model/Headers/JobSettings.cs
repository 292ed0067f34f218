using System.Collections.Immutable;
using Cronelda.Host.Schedules;
using NodaTime;

namespace Cronelda.Host.Model.Headers;

internal enum OverlapRule { Skip, Queue, Replace, Allow }

internal enum MissedRule { Latest, Skip, All }

internal enum AlertTrigger { Failure, Errors, Slow, Silence, Backlog, None }

internal sealed record RetryRule(int Times, TimeSpan FirstDelay);

internal sealed record GroupRule(string Name, int AtOnce);

internal sealed record RateRule(int Starts, TimeSpan Period);

internal sealed record WaitTarget(Uri Address, TimeSpan Patience);

/// <param name="InARow">How many runs must fail, one after another, before a failure rule alerts.</param>
internal sealed record AlertRule(
    AlertTrigger Trigger, string? Channel = null, TimeSpan After = default, double Percent = 0, int InARow = 1);

/// <summary>What a header means. The initial values are the defaults.</summary>
internal sealed record JobSettings
{
    public static JobSettings ForScripts { get; } = new();

    public static JobSettings ForHttp { get; } = new() { Timeout = TimeSpan.FromSeconds(30) };

    public ImmutableArray<Schedule> Schedules { get; init; } = [];

    public DateTimeZone Zone { get; init; } = DateTimeZone.Utc;

    public Instant? From { get; init; }

    public Instant? Until { get; init; }

    public BusinessCalendar Calendar { get; init; } = BusinessCalendar.None;

    /// <summary>The dates of each file that an <c>@holidays</c> line names, if it could be read.</summary>
    public IReadOnlyDictionary<string, string>? CalendarFiles { get; init; }

    /// <summary>The part of <c>http-client.env.json</c> that an .http job takes its variables from.</summary>
    public string? HttpEnvironment { get; init; }

    public string Description { get; init; } = "";

    public string Owner { get; init; } = "";

    public ImmutableArray<string> Tags { get; init; } = [];

    public ImmutableDictionary<string, string> Details { get; init; } = [];

    public ImmutableDictionary<string, string> Params { get; init; } = [];

    public bool Paused { get; init; }

    public TimeSpan? Timeout { get; init; } = TimeSpan.FromHours(1);

    public long? MemoryBytes { get; init; } = 512L << 20;

    /// <summary>With paths as they were written.</summary>
    public Grants Grants { get; init; } = Grants.None;

    public bool Sandboxed { get; init; } = true;

    /// <summary>Null lets the script's code and its schedule decide.</summary>
    public WorkerMode? Worker { get; init; }

    /// <summary>Null for the host's.</summary>
    public TimeSpan? Grace { get; init; }

    public OverlapRule Overlap { get; init; }

    /// <summary>Null lets <see cref="Overlap"/> decide.</summary>
    public int? Concurrency { get; init; }

    public ImmutableArray<GroupRule> Groups { get; init; } = [];

    public RateRule? Rate { get; init; }

    /// <summary>The jobs of its <c>@allow enqueue</c> lines. <see cref="Grants"/> has only what the sandbox enforces.</summary>
    public ImmutableArray<string> MayEnqueue { get; init; } = [];

    public MissedRule Missed { get; init; }

    public RetryRule? Retry { get; init; }

    public TimeSpan Jitter { get; init; }

    public long? MaxRuns { get; init; }

    public ImmutableArray<string> After { get; init; } = [];

    public ImmutableArray<string> AfterFailure { get; init; } = [];

    public string? Finally { get; init; }

    public ImmutableArray<string> RenamedFrom { get; init; } = [];

    public ImmutableArray<string> Flags { get; init; } = [];

    public ImmutableArray<string> Secrets { get; init; } = [];

    public ImmutableArray<WaitTarget> WaitFor { get; init; } = [];

    /// <summary>The rules in force: the header's, and the defaults that they leave alone.</summary>
    public ImmutableArray<AlertRule> Alerts { get; init; } = [new(AlertTrigger.Failure), new(AlertTrigger.Errors, Percent: 10)];

    /// <summary>The jobs that this one follows, in any way.</summary>
    public IEnumerable<string> Leaders => [.. After, .. AfterFailure, .. Finally is null ? [] : (string[])[Finally]];

    public WorkerProfile ProfileAt(string folder, string author) => new()
    {
        Sandboxed = Sandboxed,
        MemoryBytes = MemoryBytes,
        Mode = Worker ?? WorkerMode.Shared,
        Secrets = Secrets,
        Author = author,
        Grants = Grants with
        {
            Read = [.. Grants.Read.Select(path => Absolute(path, folder))],
            Write = [.. Grants.Write.Select(path => Absolute(path, folder))],
        },
    };

    private static string Absolute(string path, string folder) => Path.TrimEndingDirectorySeparator(Path.GetFullPath(
        path is "~" or ['~', '/', ..] ? Environment.GetFolderPath(Environment.SpecialFolder.UserProfile) + path[1..] : path, folder));
}
