using System.Collections.Immutable;
using Cronelda.Host.Model.Headers;
using Cronelda.Host.Schedules;
using NodaTime;

namespace Cronelda.Host.Model;

internal enum JobState { Idle = 1, Running = 2, Stopped = 3, Finished = 4, Broken = 5 }

/// <summary>A job in the state: what is stored about it, and what follows from that.</summary>
internal sealed record JobEntry(
    JobDefinition Definition, JobSettings Settings, Timetable Timetable, JobStatus Status, ImmutableArray<Run> OpenRuns)
{
    public long Id => Definition.Id;

    public string Name => Definition.Name;

    public bool IsRemoved => Definition.RemovedAt is not null;

    public bool CanRun => !IsRemoved && Definition.Live is not null;

    /// <summary>It runs without being triggered: for its slots, and in chains.</summary>
    public bool IsOn => CanRun && Status.Stopped is null;

    public bool IsFailing => Definition.HasErrors || Status.LastRun?.State.IsFailure() == true;

    /// <summary>The runs that have started for its slots, which count toward <c>@max-runs</c>.</summary>
    public long ScheduledRuns => Status.ScheduledRuns + OpenRuns.Count(run => run is { IsForSlot: true, HasBegun: true });

    /// <summary>Its status with that count back at zero.</summary>
    public JobStatus Uncounted => Status with { ScheduledRuns = Status.ScheduledRuns - ScheduledRuns };

    public JobState State => Definition.Live is null ? JobState.Broken
        : Status.Stopped is not null ? JobState.Stopped
        : OpenRuns.Any(run => run.State == RunState.Running) ? JobState.Running
        : Status.Finished ? JobState.Finished
        : JobState.Idle;

    public static JobEntry For(JobDefinition definition, JobEntry? before)
    {
        var unchanged = before is not null && ReferenceEquals(before.Definition.Live, definition.Live)
            && before.Definition.DefaultZone == definition.DefaultZone && before.Name == definition.Name;
        var settings = unchanged ? before!.Settings : SettingsOf(definition);
        return new JobEntry(
            definition, settings, Timetable.For(definition, settings), before?.Status ?? JobStatus.New, before?.OpenRuns ?? []);
    }

    public DateTimeOffset InZone(DateTimeOffset time) => Instant.FromDateTimeOffset(time).InZone(Settings.Zone).ToDateTimeOffset();

    // The header was checked when it was saved. Should a line fail now, that costs the line, and not the host.
    private static JobSettings SettingsOf(JobDefinition definition) => SettingsParser.Parse(
        definition.Live?.Header ?? [],
        definition.Seed,
        definition.Live?.Kind ?? definition.NewestKind,
        Zones.Stored(definition.DefaultZone),
        path: "",
        diagnostics: [],
        definition.Live?.Calendars);
}
