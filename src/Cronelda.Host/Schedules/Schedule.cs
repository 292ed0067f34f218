using System.Text.RegularExpressions;
using NodaTime;

namespace Cronelda.Host.Schedules;

/// <summary>When a job runs. It has no clock: an instant goes in, and an instant comes out.</summary>
internal abstract partial class Schedule
{
    private const int MaxLength = 1000;

    private static readonly string[] Openings = ["every", "daily", "weekdays", "weekends", "weekly", "monthly", "once", "dhms"];

    /// <summary>No slot is later, so that each can be shown in any zone.</summary>
    protected static readonly Instant End = Instant.FromUtc(9999, 12, 1, 0, 0);

    /// <summary>As it was written, less quotes and odd spaces.</summary>
    public string Text { get; protected set; } = "";

    /// <summary>In plain words that start in lower case.</summary>
    public abstract string Description { get; }

    /// <summary><c>@reboot</c>: it has no slots, and runs when a host starts.</summary>
    public virtual bool AtStartup => false;

    /// <summary>It goes by business days, so a weekend is left out as a holiday is.</summary>
    public bool CountsBusinessDays { get; protected set; }

    /// <summary>Why it may not be saved any more, though it runs if it is stored. Null for nearly all.</summary>
    public virtual string? Ambiguity => null;

    /// <param name="seed">The job's name, from which <c>H</c> takes its value.</param>
    /// <exception cref="RefusalException">The text is no schedule, or one that is ambiguous or never fires.</exception>
    public static Schedule Parse(string text, string seed)
    {
        var schedule = ParseStored(text, seed);
        return schedule.Ambiguity is { } ambiguity ? throw new RefusalException(ambiguity) : schedule;
    }

    /// <summary>Also takes one with an <see cref="Ambiguity"/>, in the meaning that it was stored with.</summary>
    public static Schedule ParseStored(string text, string seed)
    {
        text = text.Length <= MaxLength
            ? Words.Clean(Comment().Replace(text, ""))
            : throw new RefusalException($"a schedule can be at most {MaxLength} characters long. Split it over several @schedule lines.");
        var schedule = Read(text, seed);
        schedule.Text = text;
        return schedule;
    }

    /// <summary>The first slot later than <paramref name="after"/>, or null if none follows.</summary>
    /// <param name="anchor">When the job was added. Intervals and <c>once in</c> count from it.</param>
    public abstract Instant? Next(Instant after, Instant anchor, DateTimeZone zone);

    /// <summary>The slots later than <paramref name="after"/> and no later than <paramref name="until"/>, without visiting each.</summary>
    public virtual (long Count, Instant? Last) Between(Instant after, Instant until, Instant anchor, DateTimeZone zone) =>
        Next(after, anchor, zone) is { } only && only <= until ? (1, only) : (0, null);

    /// <summary>An anchor that gives the same slots, and earlier ones in the same rhythm back to a time.</summary>
    public virtual Instant AnchorBefore(Instant time, Instant anchor, DateTimeZone zone) => anchor;

    /// <summary>Sentences on whatever may not do what its author expects, in the year after <paramref name="from"/>.</summary>
    public virtual IReadOnlyList<string> Notes(Instant from, DateTimeZone zone) => [];

    /// <summary>The same, with its business days counted by a calendar.</summary>
    public virtual Schedule Counting(BusinessCalendar calendar) => this;

    /// <summary>The first slot of each day or stretch that a calendar has left out or moved, and why.</summary>
    public virtual IEnumerable<(Instant At, string Words)> LeftOut(Instant after, Instant until, Instant anchor, DateTimeZone zone) => [];

    public override string ToString() => Text;

    private static Schedule Read(string text, string seed)
    {
        var first = text.Split(' ')[0];
        var rest = text[first.Length..].Trim();
        return first.ToLowerInvariant() switch
        {
            "" => throw new RefusalException($"the schedule is empty. {Words.Examples}"),
            "@reboot" or "@startup" when rest == "" => new StartupSchedule(),
            _ when WindowSchedule.TryParse(text) is { } window => window,
            _ when AnchoredSchedule.TryParse(text) is { } anchored => anchored,
            "@every" => IntervalSchedule.Parse(rest),
            ['@', ..] => CronSchedule.ParseMacro(text),
            "once" => OnceSchedule.Parse(rest),
            "dhms" => Dhms.Parse(rest),
            "hourly" when rest == "" => CronSchedule.ParseMacro("@hourly"),
            "daily" when rest == "" => CalendarSchedule.TryParse(text)!,
            _ when OtherTools.TryParse(text, seed) is { } brought => brought,
            _ when CalendarSchedule.TryParse(text) is { } calendar => calendar,
            "every" => IntervalSchedule.Parse(rest),
            _ when CronStart().IsMatch(text) && !AmountsWithUnits().IsMatch(text) => new CronSchedule(text, seed),
            [>= '0' and <= '9' or '.', ..] => IntervalSchedule.Parse(text),
            var word when word.Contains("tz=", StringComparison.Ordinal) =>
                throw new RefusalException($"'{first}' is not part of a schedule. Give the zone with @timezone."),
            _ => throw new RefusalException($"'{text}' is not a schedule.{Spelling.Suggest(first, Openings)} {Words.Examples}"),
        };
    }

    [GeneratedRegex(@"\s(//|#\s).*")]
    private static partial Regex Comment();

    [GeneratedRegex(@"^([*?]|[0-9hH][-0-9,/*()hH]* [-0-9,/*?()hH]+( |$))|^[0-9hH].* \*")]
    private static partial Regex CronStart();

    [GeneratedRegex(@"^(?>[0-9.]+ ?[a-zA-Z]+[ ,]*)+$")]
    private static partial Regex AmountsWithUnits();

    private sealed class StartupSchedule : Schedule
    {
        public override string Description => "when the host starts";

        public override bool AtStartup => true;

        public override Instant? Next(Instant after, Instant anchor, DateTimeZone zone) => null;
    }
}
