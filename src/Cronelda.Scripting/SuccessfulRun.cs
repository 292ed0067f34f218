using System.Text.Json.Nodes;

namespace Cronelda.Scripting;

/// <summary>An earlier run of this job that succeeded.</summary>
public sealed class SuccessfulRun
{
    private readonly string? resultJson;

    internal SuccessfulRun(string? resultJson) => this.resultJson = resultJson;

    /// <summary>The instant that it was for.</summary>
    public DateTimeOffset ScheduledAt { get; internal init; }

    /// <summary>When it began.</summary>
    public DateTimeOffset StartedAt { get; internal init; }

    /// <summary>When it ended.</summary>
    public DateTimeOffset FinishedAt { get; internal init; }

    /// <summary>Its result, or null.</summary>
    public JsonNode? Result => field ??= JobJson.Parse(resultJson);

    /// <summary>How many items it counted with <see cref="JobItems.Succeeded"/>.</summary>
    public long ItemsSucceeded { get; internal init; }

    /// <summary>How many items it counted with <see cref="JobItems.Failed(string)"/>.</summary>
    public long ItemsFailed { get; internal init; }
}
