using System.Globalization;
using Cronelda.Host.Model.Headers;
using Cronelda.Host.Schedules;
using Cronelda.Host.Storage;
using NodaTime;

namespace Cronelda.Host.Flags;

/// <summary>A null field keeps its value.</summary>
internal sealed record FlagEdit(
    string Name, string? Value, string? Owner = null, string? Purpose = null, FlagKind? Kind = null, string? Expires = null);

/// <summary>Sets and removes stored flags, and tells which have outlived their use.</summary>
internal static class FlagCatalog
{
    private static readonly TimeSpan UnusedAfter = TimeSpan.FromDays(30);

    public static Flag Set(Change change, FlagEdit edit, DateTimeZone zone, string actor)
    {
        var before = FlagRules.Documents.Find(change.State, Values.Name(edit.Name, "flag"));
        if (edit.Owner?.Length > 200 || edit.Purpose?.Length > 2000)
        {
            throw new RefusalException("A flag's owner can have 200 characters, and its purpose 2,000. Shorten it.", RefusalKind.TooLarge);
        }

        var flag = new Flag
        {
            Name = before?.Name ?? edit.Name,
            Percent = edit.Value is null && before is not null ? before.Percent : FlagRules.Parse(edit.Value ?? ""),
            Owner = edit.Owner ?? before?.Owner,
            Purpose = edit.Purpose ?? before?.Purpose,
            Kind = edit.Kind ?? before?.Kind ?? FlagKind.Release,
            ExpiresAt = edit.Expires is null ? before?.ExpiresAt : Expiry(edit.Expires.Trim(), change.Now, zone),
            UpdatedAt = change.Now,
            UpdatedBy = actor,
            LastUsedAt = before?.LastUsedAt,
        };
        FlagRules.Documents.Put(change, flag.Name, flag);
        Audit.Record(change, actor, "flag.set", flag.Name, FlagRules.Describe(flag.Percent));
        return flag;
    }

    public static void Remove(Change change, string name, string actor)
    {
        var flag = FlagRules.Documents.Find(change.State, name) ?? throw new RefusalException(
            $"There is no flag named '{Excerpt.Of(name)}'."
            + Spelling.Suggest(name, FlagRules.Documents.All(change.State).Select(each => each.Name)),
            RefusalKind.NotFound);
        FlagRules.Documents.Remove(change, name);
        Audit.Record(change, actor, "flag.remove", flag.Name);
    }

    /// <summary>Gives the reason why a flag is stale, or null.</summary>
    public static Func<Flag, string?> Staleness(SchedulerState state, DateTimeOffset now)
    {
        var named = state.Listed.SelectMany(job => job.Settings.Flags.Concat(job.Definition.Live?.FlagsInCode ?? []))
            .ToHashSet(StringComparer.OrdinalIgnoreCase);
        return flag => flag.ExpiresAt < now ? $"expired on {flag.ExpiresAt.Value.ToString("yyyy-MM-dd", CultureInfo.InvariantCulture)}"
            : named.Contains(flag.Name) || now - flag.LastUsedAt < UnusedAfter ? null
            : $"unused: no job names it, and no run has read it{(flag.LastUsedAt is null ? "" : " for 30 days")}";
    }

    public static DateTimeOffset? Expiry(string text, DateTimeOffset now, DateTimeZone zone) =>
        text is "" or "never" or "none" ? null
        : text.Contains('-') ? Moments.Parse(text, zone, endOfDay: true).ToDateTimeOffset()
        : now.Plus(Durations.Parse(text));
}
