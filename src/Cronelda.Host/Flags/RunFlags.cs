using Cronelda.Host.Storage;

namespace Cronelda.Host.Flags;

/// <summary>Answers <c>Job.Flag</c> for one run, from the flags as they stood when it started.</summary>
internal sealed class RunFlags(
    FlagRules rules, FlagProvider? provider, StateWriter writer, SchedulerState state, long runId, DateTimeOffset startedAt)
{
    private static readonly TimeSpan UseIsNotedEvery = TimeSpan.FromHours(1);

    private string? lastNoted;

    public async ValueTask<bool> IsOnAsync(string name, string? key)
    {
        NoteUse(name);
        return (rules.Override(name) is null && provider is not null ? await provider.AskAsync(name, key) : null)
            ?? FlagRules.Includes(rules.Percent(state, name), name, key ?? $"run {runId}");
    }

    private void NoteUse(string name)
    {
        if (lastNoted != name && IsUseNews(writer.State, lastNoted = name) is not null)
        {
            _ = writer.RecordAsync(change =>
            {
                if (IsUseNews(change.State, name) is { } flag)
                {
                    FlagRules.Documents.Put(change, name, flag with { LastUsedAt = startedAt });
                }
            });
        }
    }

    private Flag? IsUseNews(SchedulerState current, string name) =>
        FlagRules.Documents.Find(current, name) is { } flag && !(startedAt - flag.LastUsedAt < UseIsNotedEvery) ? flag : null;
}
