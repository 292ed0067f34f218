using System.Collections.Concurrent;
using System.Net;
using System.Net.Http.Json;
using System.Text.Json;
using Cronelda.Host.Storage;
using Microsoft.Extensions.Logging;

namespace Cronelda.Host.Flags;

internal sealed record FlagProviderSettings(Uri Url, IReadOnlyDictionary<string, string> Headers);

/// <summary>Asks an outside service through OpenFeature's remote evaluation protocol. While it is down, its last answers hold.</summary>
internal sealed partial class FlagProvider(FlagProviderSettings settings, Ledger ledger, TimeProvider clock, ILogger log) : IDisposable
{
    private const int MostRemembered = 100_000;

    // The protocol wants a subject for every question.
    private const string NoKey = "cronelda";

    private static readonly TimeSpan PollEvery = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan RestAfterFailure = TimeSpan.FromSeconds(2);

    private readonly HttpClient http =
        new(new SocketsHttpHandler { PooledConnectionLifetime = TimeSpan.FromMinutes(2), AllowAutoRedirect = false })
        {
            Timeout = TimeSpan.FromSeconds(2),
            MaxResponseContentBufferSize = 1 << 20,
        };

    private readonly ConcurrentDictionary<(string, string?), bool> answers = new();
    private long restUntil;
    private volatile bool down;

    /// <summary>Null if the provider does not know the flag, or is down and never gave this answer.</summary>
    public async Task<bool?> AskAsync(string name, string? key)
    {
        var (answered, isOn) = await EvaluateAsync(name, key);
        if (!answered)
        {
            return answers.TryGetValue((name, key), out var last) ? last : null;
        }

        if (isOn is null)
        {
            answers.TryRemove((name, key), out _);
        }
        else if (answers.ContainsKey((name, key)) || answers.Count < MostRemembered)
        {
            answers[(name, key)] = isOn.Value;
        }

        // Stored, so that it outlasts a restart and serves @flag, which is decided inside a transaction.
        if (key is null && FlagRules.RemoteShelf.Find(ledger.Board, name)?.IsOn != isOn)
        {
            _ = ledger.RecordAsync(change => Store(change, name, isOn));
        }

        return isOn;
    }

    /// <summary>Keeps the flags that jobs name up to date.</summary>
    public async Task PollAsync(CancellationToken cancellationToken)
    {
        while (true)
        {
            await RefreshAsync();
            await Task.Delay(PollEvery, cancellationToken);
        }
    }

    public Task RefreshAsync() => Task.WhenAll(
        ledger.Board.Listed.SelectMany(job => job.Settings.Flags).Distinct(StringComparer.OrdinalIgnoreCase)
            .Select(name => AskAsync(name, key: null)));

    public void Dispose() => http.Dispose();

    private static void Store(Change change, string name, bool? isOn)
    {
        if (isOn is { } value)
        {
            FlagRules.RemoteShelf.Put(change, name, new RemoteFlag(name, value));
        }
        else
        {
            FlagRules.RemoteShelf.Remove(change, name);
        }
    }

    private async Task<(bool Answered, bool? IsOn)> EvaluateAsync(string name, string? key)
    {
        if (clock.GetUtcNow().UtcTicks < Volatile.Read(ref restUntil) || name.Trim('.') == "" || name.Contains('\0'))
        {
            return default;
        }

        var rest = RestAfterFailure;
        try
        {
            var url = $"{settings.Url.AbsoluteUri.TrimEnd('/')}/ofrep/v1/evaluate/flags/{Uri.EscapeDataString(name)}";
            using var request = new HttpRequestMessage(HttpMethod.Post, url)
            {
                Content = JsonContent.Create(new { context = new { targetingKey = key ?? NoKey } }),
            };
            await request.Content.LoadIntoBufferAsync();
            foreach (var (header, value) in settings.Headers)
            {
                request.Headers.TryAddWithoutValidation(header, value);
            }

            using var response = await http.SendAsync(request);
            rest = RetryAfter.Of(response, clock.GetUtcNow()) ?? rest;
            // 400 is about this one flag or key, and no reason to stop asking about others.
            if (response.StatusCode is HttpStatusCode.NotFound or HttpStatusCode.BadRequest)
            {
                return (response.StatusCode == HttpStatusCode.NotFound, null);
            }

            var body = await response.EnsureSuccessStatusCode().Content.ReadFromJsonAsync<JsonElement>();
            down = false;
            return (true, body.TryGetProperty(
                "value", out var result) && result.ValueKind is JsonValueKind.True or JsonValueKind.False ? result.GetBoolean() : null);
        }
        catch (Exception error)
            when (error is HttpRequestException or OperationCanceledException or JsonException or InvalidOperationException)
        {
            Volatile.Write(ref restUntil, (clock.GetUtcNow() + rest).UtcTicks);
            if (!down)
            {
                down = true;
                LogDown(log, error.Message);
            }

            return default;
        }
    }

    [LoggerMessage(LogLevel.Warning, "The flag provider does not answer, so its last known values hold: {Cause}")]
    private static partial void LogDown(ILogger logger, string cause);
}
