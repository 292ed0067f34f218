namespace Cronelda.Host.Alerts.Channels;

/// <summary>
/// What became of one try. Mail can end in several ways at once, each for some recipients. No text holds a URL, as those often hold
/// a token.
/// </summary>
internal sealed record SendResult
{
    public static SendResult Delivered { get; } = new() { IsTaken = true };

    /// <summary>Somebody has the alert.</summary>
    public bool IsTaken { get; init; }

    /// <summary>The receiver's reason for a refusal that another try would only repeat.</summary>
    public string? Refusal { get; init; }

    /// <summary>Why it must be tried again.</summary>
    public string? Failure { get; init; }

    /// <summary>The recipients that the next try is for. Null for the same as in this one.</summary>
    public IReadOnlyList<string>? Remaining { get; init; }

    /// <summary>How long the receiver wants to hear nothing.</summary>
    public TimeSpan? Pause { get; init; }

    /// <summary>Null if all went well.</summary>
    public string? Problem => Joined([Refusal, Failure]);

    /// <summary>Null where there are no reasons.</summary>
    public static string? Joined(IEnumerable<string?> reasons) =>
        string.Join("; ", reasons.OfType<string>()) is { Length: > 0 } text ? Excerpt.Of(text, 1000) : null;
}
