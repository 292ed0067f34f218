using System.Collections.Concurrent;
using System.Net;
using System.Net.Http.Json;
using Cronelda.Client;
using Cronelda.Host.Storage;
using Cronelda.Scripting.Http;
using Microsoft.Extensions.Logging;

namespace Cronelda.Host.Flags;

internal sealed record FlagProviderSettings(Uri Url, IReadOnlyDictionary<string, string> Headers);

/// <summary>Asks an outside service through OpenFeature's remote evaluation protocol. While it is down, its last answers hold.</summary>
internal sealed partial class FlagProvider(FlagProviderSettings settings, StateWriter writer, TimeProvider clock, ILogger log) : IDisposable
{
    private const int MostRemembered = 100_000;
    private const int MostTroublesLogged = 100;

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
    private readonly Lock gate = new();

    // The questions whose trouble has been logged, and is not over.
    private readonly HashSet<(string Name, bool HasKey)> troubled = [];
    private DateTimeOffset restUntil;
    private bool isDown;

    /// <summary>Null if the provider does not know the flag, or is down and never gave this answer.</summary>
    public async Task<bool?> AskAsync(string name, string? key)
    {
        if (await EvaluateAsync(name, key) is not { Problem: null, IsOn: var isOn })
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
        if (key is null && FlagRules.RemoteFlags.Find(writer.State, name)?.IsOn != isOn)
        {
            _ = writer.RecordAsync(change => Store(change, name, isOn));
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
        writer.State.Listed.SelectMany(job => job.Settings.Flags).Distinct(StringComparer.OrdinalIgnoreCase)
            .Select(name => AskAsync(name, key: null)));

    public void Dispose() => http.Dispose();

    private static void Store(Change change, string name, bool? isOn)
    {
        if (isOn is { } value)
        {
            FlagRules.RemoteFlags.Put(change, name, new RemoteFlag(name, value));
        }
        else
        {
            FlagRules.RemoteFlags.Remove(change, name);
        }
    }

    // Null if the provider was not asked, or is down.
    private async Task<OfrepAnswer?> EvaluateAsync(string name, string? key)
    {
        if (IsResting() || name.Trim('.') == "" || name.Contains('\0'))
        {
            return null;
        }

        try
        {
            var url = $"{settings.Url.GetLeftPart(UriPartial.Path).TrimEnd('/')}/ofrep/v1/evaluate/flags/{Uri.EscapeDataString(name)}";
            using var request = new HttpRequestMessage(HttpMethod.Post, url + settings.Url.Query)
            {
                Content = JsonContent.Create(new { context = new { targetingKey = key ?? NoKey } }),
            };
            await request.Content.LoadIntoBufferAsync();
            using var response = await http.SendAsync(request.WithHeaders(settings.Headers));
            var answer = OfrepAnswer.Read(response.StatusCode, await response.Content.ReadAsByteArrayAsync());
            var rest = RetryAfter.Of(response, clock.GetUtcNow());

            // These may be about the one flag or key, and so are no reason to stop asking about others.
            var isAboutOne = response.StatusCode is HttpStatusCode.OK or HttpStatusCode.BadRequest or HttpStatusCode.NotFound;
            if (answer.Problem is { } problem && (!isAboutOne || rest is not null))
            {
                NoteOutage(problem, rest ?? RestAfterFailure);
                return null;
            }

            Note(name, key, answer);
            return answer;
        }
        catch (Exception error) when (error is HttpRequestException or OperationCanceledException or InvalidOperationException)
        {
            NoteOutage(error.Message, RestAfterFailure);
            return null;
        }
    }

    private bool IsResting()
    {
        lock (gate)
        {
            return clock.GetUtcNow() < restUntil;
        }
    }

    private void NoteOutage(string cause, TimeSpan rest)
    {
        lock (gate)
        {
            // A question that was under way at the same time must not shorten what another was told.
            var until = clock.GetUtcNow() + rest;
            restUntil = until > restUntil ? until : restUntil;
            if (!isDown)
            {
                isDown = true;
                LogDown(log, cause);
            }
        }
    }

    private void Note(string name, string? key, OfrepAnswer answer)
    {
        lock (gate)
        {
            if (answer.Problem is { } problem)
            {
                if (troubled.Count < MostTroublesLogged && troubled.Add((name, key is not null)))
                {
                    LogNoValue(log, Excerpt.Of(Display.Harmless(name)), problem);
                }

                return;
            }

            var hadTrouble = troubled.Remove((name, key is not null));
            if (isDown || (hadTrouble && troubled.Count == 0))
            {
                isDown = false;
                LogBack(log);
            }
        }
    }

    [LoggerMessage(LogLevel.Warning, "The flag provider does not answer, so its last known values hold: {Cause}")]
    private static partial void LogDown(ILogger logger, string cause);

    [LoggerMessage(LogLevel.Warning, "The flag provider gave no value for '{Flag}', so the last known one holds: {Cause}")]
    private static partial void LogNoValue(ILogger logger, string flag, string cause);

    [LoggerMessage(LogLevel.Information, "The flag provider answers again.")]
    private static partial void LogBack(ILogger logger);
}
