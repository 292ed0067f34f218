using System.Globalization;
using System.Text.Json;
using Cronelda.V1;
using Google.Protobuf.WellKnownTypes;

namespace Cronelda.Client;

/// <summary>When and how an enqueued run starts.</summary>
public sealed record EnqueueOptions
{
    /// <summary>It starts no sooner than this long from now.</summary>
    public TimeSpan? Delay { get; init; }

    /// <summary>It starts no sooner than this. Give this or <see cref="Delay"/>.</summary>
    public DateTimeOffset? At { get; init; }

    /// <summary>While a run with this key waits, that run is given and none is added.</summary>
    public string? Key { get; init; }

    /// <summary>The run that waits with <see cref="Key"/> takes the new input and time.</summary>
    public bool Replace { get; init; }

    /// <summary>The higher starts first.</summary>
    public int Priority { get; init; }

    /// <summary>Overrides and adds to the job's <c>@param</c> lines.</summary>
    public IReadOnlyDictionary<string, string>? Parameters { get; init; }

    /// <summary>The call returns only when the work has ended, with its retries.</summary>
    public bool Wait { get; init; }

    /// <summary>How the input becomes JSON. By default it is written as <c>Job.InputAs</c> reads it.</summary>
    public JsonSerializerOptions? Json { get; init; }

    private static JsonSerializerOptions UsualJson { get; } = new() { IncludeFields = true };

    internal EnqueueRunRequest Request<T>(string job, T input)
    {
        if (Delay is not null && At is not null)
        {
            throw new ArgumentException("Give either Delay or At.");
        }

        var request = new EnqueueRunRequest { Name = job, Key = Key ?? "", Replace = Replace, Priority = Priority, Wait = Wait };
        request.Params.Add(Parameters?.ToDictionary() ?? []);
        if (input is not null)
        {
            request.InputJson = JsonSerializer.Serialize(input, Json ?? UsualJson);
        }

        if (Delay is { } delay)
        {
            request.Delay = Duration.FromTimeSpan(delay < TimeSpan.Zero ? TimeSpan.Zero : delay);
        }

        if (At is { } at)
        {
            request.At = at.UtcDateTime.ToString("O", CultureInfo.InvariantCulture);
        }

        return request;
    }
}
