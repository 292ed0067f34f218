using System.Collections.Frozen;
using Cronelda.Host.Schedules;
using NodaTime;

namespace Cronelda.Host.Model.Headers;

/// <summary>Turns header lines into settings. A bad line is reported and left out, so that one pass finds all errors.</summary>
internal static class SettingsParser
{
    private static readonly FrozenDictionary<string, Key> Table = new Dictionary<string, Key>
    {
        ["schedule"] = new("daily at 03:00", true, (s, v, job) => s with { Schedules = s.Schedules.Add(Schedule.ParseStored(v, job)) }),
        ["timezone"] = new("Europe/Berlin", false, (s, v, _) => s with { Zone = Zones.Find(v) }),
        ["from"] = new("2027-01-01", false, (s, v, _) => s with { From = Moments.Parse(v, s.Zone) }),
        ["until"] = new("2027-12-31", false, (s, v, _) => s with { Until = Moments.Parse(v, s.Zone, endOfDay: true) }),
        ["holidays"] = new("US", true, (s, v, _) => s with { Calendar = CalendarParser.AddHolidays(s, v) }),
        ["on-holiday"] = new("next", false, (s, v, _) => s with { Calendar = s.Calendar with { OnHoliday = Values.Choice<OnHoliday>(v) } }),
        ["except"] = new("sun 02:00-04:00", true, (s, v, _) => s with { Calendar = CalendarParser.AddExclusions(s.Calendar, v) }),
        ["environment"] = new(null, false, (s, v, _) => s with { HttpEnvironment = v }),
        ["description"] = new(null, true, (s, v, _) => s with { Description = $"{s.Description} {v}".Trim() }),
        ["owner"] = new(null, true, (s, v, _) => s with { Owner = s.Owner == "" ? v : $"{s.Owner}, {v}" }),
        ["tags"] = new(null, true, (s, v, _) => s with { Tags = [.. s.Tags.Union(Values.Words(v))] }),
        ["detail"] = new("team = billing", true, (s, v, _) => s with { Details = Values.Assign(s.Details, v) }),
        ["param"] = new("region = eu", true, (s, v, _) => s with { Params = Values.Assign(s.Params, v, Values.ParamName) }),
        ["paused"] = new(null, false, (s, v, _) => s with { Paused = Values.Switch(v) != false }),
        ["timeout"] = new("10m", false, (s, v, _) => s with { Timeout = Values.IsNone(v) ? null : Values.PositiveDuration(v) }),
        ["grace"] = new("30s", false, (s, v, _) => s with { Grace = Grace(v) }),
        ["memory"] = new("256MB", false, (s, v, _) => s with { MemoryBytes = Values.IsNone(v) ? null : Values.Memory(v) }),
        ["allow"] = new("net", true, (s, v, _) => GrantParser.Add(s, v)),
        ["sandbox"] = new("off", false, (s, v, _) => s with { Sandboxed = Values.Switch(v) ?? throw Values.NotOneOf(v, ["on", "off"]) }),
        ["worker"] = new("own", false, (s, v, _) => s with { Worker = Values.Choice<WorkerMode>(v) }),
        ["overlap"] = new("queue", false, (s, v, _) => s with { Overlap = Values.Choice<OverlapRule>(v) }),
        ["concurrency"] = new("4", false, (s, v, _) => s with { Concurrency = Values.Whole(v, 1, RuleParser.MostAtOnce) }),
        ["group"] = new("billing-db 2", true, (s, v, _) => s with { Groups = RuleParser.AddGroup(s.Groups, v) }),
        ["rate"] = new("100/m", false, (s, v, _) => s with { Rate = RuleParser.Rate(v) }),
        ["missed"] = new("skip", false, (s, v, _) => s with { Missed = Values.Choice<MissedRule>(v) }),
        ["retry"] = new("3 10s", false, (s, v, _) => s with { Retry = RuleParser.Retry(v) }),
        ["jitter"] = new("30s", false, (s, v, _) => s with { Jitter = Values.IsNone(v) ? default : Values.PositiveDuration(v) }),
        ["max-runs"] = new("10", false, (s, v, _) => s with { MaxRuns = Values.IsNone(v) ? null : Values.Whole(v, 1, int.MaxValue) }),
        ["after"] = new("extract", true, (s, v, _) => s with { After = Values.JobNames(s.After, v) }),
        ["after-failure"] = new("extract", true, (s, v, _) => s with { AfterFailure = Values.JobNames(s.AfterFailure, v) }),
        ["finally"] = new("extract", false, (s, v, _) => s with { Finally = Values.OneJobName(v) }),
        ["renamed-from"] = new("old.name", true, (s, v, _) => s with { RenamedFrom = Values.JobNames(s.RenamedFrom, v) }),
        ["flag"] = new("new-billing", true, (s, v, _) => s with { Flags = [.. s.Flags.Union([Values.Name(v, "flag")])] }),
        ["secret"] = new(
            "DB_URL", true, (s, v, _) => s with { Secrets = [.. s.Secrets.Union(Values.Words(v).Select(n => Values.Name(n, "secret")))] }),
        ["wait-for"] = new("tcp://db:5432 2m", true, (s, v, _) => s with { WaitFor = s.WaitFor.Add(RuleParser.WaitTarget(v)) }),
        ["alert"] = new("silence 26h", true, (s, v, _) => s with { Alerts = s.Alerts.Add(RuleParser.Alert(v)) }),
    }.ToFrozenDictionary();

    public static IReadOnlyCollection<string> Keys => Table.Keys;

    public static JobSettings Parse(
        IReadOnlyList<HeaderLine> lines, string jobName, JobKind kind, DateTimeZone defaultZone, string path,
        List<ScriptDiagnostic> diagnostics, IReadOnlyDictionary<string, string>? calendarFiles = null)
    {
        var defaults = kind == JobKind.Http ? JobSettings.ForHttp : JobSettings.ForScripts;
        var settings = defaults with { Zone = defaultZone, Alerts = [], CalendarFiles = calendarFiles };
        var accepted = new Dictionary<string, HeaderLine>();
        // The zone comes first, since dates are read in it.
        foreach (var line in lines.OrderBy(line => line.Key != "timezone"))
        {
            try
            {
                settings = Apply(settings, line, accepted.GetValueOrDefault(line.Key), jobName);
                accepted[line.Key] = line;
                if (line.Key == "schedule" && settings.Schedules[^1].Ambiguity is { } ambiguity)
                {
                    // It stays in the settings, so that a job that was stored with it runs on.
                    throw new RefusalException(ambiguity);
                }
            }
            catch (RefusalException error)
            {
                diagnostics.Add(Header.Report(true, path, line, $"@{line.Key}: {error.Message}"));
            }
        }

        settings = settings with
        {
            Grants = kind == JobKind.Http && !settings.Grants.Net ? settings.Grants with { Net = true } : settings.Grants,
            Alerts = settings.Alerts.IsEmpty ? defaults.Alerts : WithDefaults(settings.Alerts, defaults.Alerts),
        };
        diagnostics.AddRange(Conflicts(settings).Select(conflict => Header.Report(true, path, accepted[conflict.Key], conflict.Message)));
        return settings;
    }

    private static TimeSpan Grace(string text)
    {
        var grace = Values.IsNone(text) ? TimeSpan.Zero : Durations.Parse(text);
        return grace <= TimeSpan.FromDays(1) ? grace : throw new RefusalException($"'{text}' is more than a day. Give a shorter grace.");
    }

    private static JobSettings Apply(JobSettings settings, HeaderLine line, HeaderLine? earlier, string jobName)
    {
        var key = Table.GetValueOrDefault(line.Key) ?? throw new RefusalException("This version of Cronelda does not know the key.");
        if (line.Value == "" && key.Example is not null)
        {
            throw new RefusalException($"It needs a value, such as '@{line.Key} {key.Example}'.");
        }

        return key.Repeats || earlier is null || earlier.Value == line.Value
            ? key.Apply(settings, line.Value, jobName)
            : throw new RefusalException($"It is already set to '{earlier.Value}'. Keep one of the two lines.");
    }

    private static System.Collections.Immutable.ImmutableArray<AlertRule> WithDefaults(
        IReadOnlyList<AlertRule> own, IEnumerable<AlertRule> defaults) =>
        [.. defaults.Where(standard => own.All(rule => rule.Trigger != standard.Trigger && rule.Trigger != AlertTrigger.None)), .. own];

    private static IEnumerable<(string Key, string Message)> Conflicts(JobSettings settings)
    {
        if (settings.From > settings.Until)
        {
            yield return ("until", "'@until' is before '@from', so the job could never run. Swap them.");
        }

        if (settings.Calendar.OnHoliday != OnHoliday.Skip && settings is { Calendar.Holidays: [], CalendarFiles: null })
        {
            yield return ("on-holiday", "'@on-holiday' needs to know the holidays. Add a line such as '@holidays US'.");
        }

        foreach (var port in settings.Sandboxed ? settings.WaitFor.Select(target => target.Address.Port) : [])
        {
            if (!settings.Grants.Net || (settings.Grants.Ports.Count > 0 && !settings.Grants.Ports.Contains(port)))
            {
                yield return ("wait-for",
                    $"'@wait-for' needs the network. Add '@allow net{(settings.Grants.Net ? $" {port}" : "")}' to the header.");
            }
        }
    }

    /// <summary>A null <paramref name="Example"/> means that the value may be empty.</summary>
    private sealed record Key(string? Example, bool Repeats, Func<JobSettings, string, string, JobSettings> Apply);
}
