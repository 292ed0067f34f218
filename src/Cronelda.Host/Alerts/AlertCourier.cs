using Cronelda.Host.Alerts.Channels;
using Cronelda.Host.Storage;
using Microsoft.Extensions.Logging;

namespace Cronelda.Host.Alerts;

/// <summary>
/// Takes the outbox to one channel, oldest first, so that a recovery never overtakes its alert and a receiver that is down
/// gets one request at a time. A delivery is claimed in a commit before it is tried, so only one host tries it.
/// </summary>
internal sealed partial class AlertCourier(string name, IAlertChannel channel, Ledger ledger, TimeProvider clock, ILogger log)
{
    public static readonly TimeSpan SendLimit = TimeSpan.FromSeconds(10);

    // After this many tries an alert no longer holds up the later ones: it may be this very one that the receiver refuses.
    private const int TriesInOrder = 8;

    private static readonly TimeSpan FirstDelay = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan LongestDelay = TimeSpan.FromMinutes(5);

    private readonly Doorbell bell = OnNewMail(ledger);

    /// <summary>Null if the channel took it.</summary>
    public static async Task<DeliveryException?> TrySendAsync(IAlertChannel channel, Alert alert, CancellationToken cancellationToken)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        limit.CancelAfter(SendLimit);
        try
        {
            await channel.SendAsync(alert, limit.Token);
            return null;
        }
        catch (Exception error) when (!cancellationToken.IsCancellationRequested)
        {
            return error as DeliveryException
                ?? new DeliveryException(error is OperationCanceledException
                    ? $"it did not answer in {SendLimit.TotalSeconds} s"
                    : Excerpt.Of(error.Message, 300));
        }
    }

    public async Task RunAsync(CancellationToken cancellationToken)
    {
        while (true)
        {
            var wait = Next(ledger.Board)?.Delivery.NextAttemptAt - clock.GetUtcNow() ?? LongestDelay;
            await (wait > TimeSpan.Zero
                ? bell.WaitAsync(wait < LongestDelay ? wait : LongestDelay, cancellationToken)
                : DeliverAsync(cancellationToken));
        }
    }

    private static Doorbell OnNewMail(Ledger ledger)
    {
        var bell = new Doorbell();
        ledger.WhenChanged(Incidents.Outbox.Version, bell.Ring);
        return bell;
    }

    private (Alert Alert, Delivery Delivery)? Next(Board board)
    {
        (Alert Alert, Delivery Delivery)? soonest = null;
        foreach (var alert in Incidents.Outbox.All(board))
        {
            if (alert.Deliveries.FirstOrDefault(
                each => each.NextAttemptAt is not null && Jobs.JobName.Same(each.Channel, name)) is { } delivery)
            {
                soonest = soonest?.Delivery.NextAttemptAt <= delivery.NextAttemptAt ? soonest : (alert, delivery);
                if (delivery.Attempts < TriesInOrder || delivery.HoldsChannel)
                {
                    break;
                }
            }
        }

        return soonest;
    }

    private async Task DeliverAsync(CancellationToken cancellationToken)
    {
        // Should this host die now, the claim runs out and the alert is sent again: at least once.
        var alert = await ledger.ChangeAsync(change => Next(change.Board) is var (due, delivery) && delivery.NextAttemptAt <= change.Now
            ? Update(change, due.Id, before => before with
            {
                Attempts = before.Attempts + 1,
                NextAttemptAt = change.Now + SendLimit + FirstDelay,
            })
            : null);
        if (alert is null)
        {
            return;
        }

        var failure = await TrySendAsync(channel, alert, cancellationToken);
        await ledger.RecordAsync(change => Update(change, alert.Id, delivery => failure is null
            ? delivery with { NextAttemptAt = null, DeliveredAt = change.Now, LastError = null, HoldsChannel = false }
            : delivery with
            {
                NextAttemptAt = change.Now + (failure.RetryAfter ?? FirstDelay.Doubled(delivery.Attempts - 1, LongestDelay)),
                LastError = failure.Message,
                HoldsChannel = failure.RetryAfter is not null,
            })).WaitAsync(cancellationToken);
        if (failure is not null)
        {
            LogFailure(log, alert.Id, name, failure.Message.TrimEnd('.'));
        }
    }

    private Alert? Update(Change change, long alertId, Func<Delivery, Delivery> update)
    {
        if (Incidents.Outbox.Find(change.Board, Incidents.OutboxKey(alertId)) is not { } alert)
        {
            return null;
        }

        Incidents.Store(change, alert with
        {
            Deliveries = [.. alert.Deliveries.Select(each => Jobs.JobName.Same(each.Channel, name) ? update(each) : each)],
        });
        return alert;
    }

    [LoggerMessage(LogLevel.Warning, "Alert {Alert} was not delivered to '{Channel}': {Cause}. It will be tried again.")]
    private static partial void LogFailure(ILogger logger, long alert, string channel, string cause);
}
