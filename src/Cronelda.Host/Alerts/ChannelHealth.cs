using Cronelda.Host.Alerts.Channels;
using Cronelda.Host.Model;
using Cronelda.Host.Storage;

namespace Cronelda.Host.Alerts;

/// <param name="IsOver">The channel has taken an alert since.</param>
internal sealed record ChannelRefusal(long AlertId, DateTimeOffset At, string Reason, bool IsOver = false);

/// <param name="PausedUntil">The receiver asked to hear nothing before.</param>
internal sealed record ChannelState(ChannelRefusal? Refusal = null, DateTimeOffset? PausedUntil = null);

/// <summary>Keeps what each channel last refused, and tells the other channels of it.</summary>
internal sealed class ChannelHealth(IReadOnlyDictionary<string, ChannelSettings> channels)
{
    // An alert was lost, which is worth knowing also when the next one got through.
    private static readonly TimeSpan ShownOnceOver = TimeSpan.FromDays(1);

    private static readonly DocumentSet<ChannelState> States = new("alert-channel", AlertJson.Stored.ChannelState);

    public static ChannelState StateOf(SchedulerState state, string channel) => States.Find(state, channel) ?? new();

    public static void Pause(Change change, string channel, TimeSpan pause) =>
        States.Put(change, channel, StateOf(change.State, channel) with { PausedUntil = change.Now + pause });

    public static void Took(Change change, string channel)
    {
        if (StateOf(change.State, channel) is { Refusal: { IsOver: false } refusal } state)
        {
            States.Put(change, channel, state with { Refusal = refusal with { IsOver = true } });
            AlertRules.HostRecovered(change, Topic(channel), $"The alert channel '{channel}' takes alerts again.");
        }
    }

    /// <summary>Somebody has seen to the channel, so its refusal need not be shown any longer.</summary>
    public static void PassedTest(Change change, string channel)
    {
        Took(change, channel);
        States.Put(change, channel, StateOf(change.State, channel) with { Refusal = null });
    }

    /// <summary>Those to show in the host's status.</summary>
    public IEnumerable<(string Channel, ChannelRefusal Refusal)> Refusals(SchedulerState state, DateTimeOffset now)
    {
        foreach (var channel in channels.Keys)
        {
            if (StateOf(state, channel).Refusal is { } refusal && (!refusal.IsOver || now - refusal.At < ShownOnceOver))
            {
                yield return (channel, refusal);
            }
        }
    }

    /// <summary>All of a channel's refusals are one incident, so two channels that refuse each other's reports come to rest.</summary>
    public void Refused(Change change, string channel, Alert alert, string reason)
    {
        States.Put(change, channel, StateOf(change.State, channel) with { Refusal = new(alert.Id, change.Now, reason) });
        var severity = alert.Severity > Severity.High ? alert.Severity : Severity.High;
        var others = channels.Where(other => !JobName.Same(other.Key, channel) && severity >= other.Value.MinSeverity);
        var message = $"The alert channel '{channel}' refused alert {alert.Id}: {reason.TrimEnd('.')}. Check its settings, and then run "
            + $"'cronelda alerts test {channel}'.\nThe alert was: {AlertText.Headline(alert)}";
        var trouble = new Trouble(AlertKind.Host, severity, message, [.. others.Select(other => other.Key)], Topic: Topic(channel));
        Incidents.Raise(change, job: null, trouble);
    }

    private static string Topic(string channel) => $"channel {channel}";
}
