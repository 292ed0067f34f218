namespace Cronelda.Host.Flags;

// The numbers are stored.
internal enum FlagKind { Release = 1, Experiment = 2, Operations = 3, Permission = 4 }

internal sealed record Flag
{
    public required string Name { get; init; }

    /// <summary>0 is off, and 100 is on.</summary>
    public double Percent { get; init; }

    public string? Owner { get; init; }

    public string? Purpose { get; init; }

    public FlagKind Kind { get; init; }

    public DateTimeOffset? ExpiresAt { get; init; }

    public DateTimeOffset UpdatedAt { get; init; }

    public string? UpdatedBy { get; init; }

    public DateTimeOffset? LastUsedAt { get; init; }
}

/// <summary>The last thing that the outside provider said of a flag, for when it cannot be asked.</summary>
internal sealed record RemoteFlag(string Name, bool IsOn);
