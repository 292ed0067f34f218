using Cronelda.V1;
using Google.Protobuf.WellKnownTypes;

namespace Cronelda.Host.Web.Markup;

/// <param name="Runs">Newest first.</param>
internal sealed record Lane(string Job, IReadOnlyList<Run> Runs, IReadOnlyList<Timestamp> Slots);

/// <summary>A lane for each job: its runs to the left of now, and its coming slots to the right.</summary>
/// <param name="reach">How far it looks each way.</param>
internal sealed class Timeline(DateTimeOffset now, TimeSpan reach)
{
    /// <summary>On each side of a lane. A band stands for the rest.</summary>
    public const int MostMarks = 64;

    private const double ThinnestMark = 0.35;

    public Html Of(IEnumerable<Lane> lanes)
    {
        Html Label(double share) => Parts.Time(Timestamp.FromDateTimeOffset(now + (reach * share)), reach.Days > 0 ? "day" : "clock");
        return $"""
            <div class="timeline">
              <div class="lane"><span></span><div class="axis">{Label(-1)}{Label(-0.5)}<b>now</b>{Label(0.5)}{Label(1)}</div></div>
              {Html.Each(lanes, Row)}
            </div>
            <p class="legend"><span class="good">succeeded</span><span class="bad">failed</span><span class="warn">killed</span>
            <span class="busy">running</span><span class="quiet">skipped</span><span class="coming">coming</span></p>
            """;
    }

    private static Html Band(double from, double to) => Html.If(to > from, $"""
        <rect class="band" x="{from}%" width="{to - from}%" y="40%" height="20%"><title>More than can be drawn</title></rect>
        """);

    private double Place(Timestamp time) => Math.Clamp(50 + (50 * ((time.ToDateTimeOffset() - now) / reach)), 0, 100);

    private Html Row(Lane lane) => $"""
        <div class="lane" data-key="{lane.Job}">{Links.JobLink(lane.Job)}
        <svg role="img" aria-label="Recent and coming runs of {lane.Job}">
          <line x1="25%" x2="25%" y2="100%"/><line x1="75%" x2="75%" y2="100%"/><line class="now" x1="50%" x2="50%" y2="100%"/>
          {(lane.Runs.Count == MostMarks ? Band(0, Place(lane.Runs[^1].ScheduledAt)) : null)}
          {(lane.Slots.Count == MostMarks ? Band(Place(lane.Slots[^1]), 100) : null)}
          {Html.Each(lane.Slots.Select(Place).Where(place => place < 100), Coming)}
          {Html.Each(lane.Runs.OrderBy(run => run.State is not (RunState.Succeeded or RunState.Skipped)), Past)}
        </svg></div>
        """;

    private static Html Coming(double place) =>
        $"""<rect class="coming" x="{place}%" width="{ThinnestMark}%" y="32%" height="36%" rx="1"/>""";

    private Html Past(Run run)
    {
        var start = run.StartedAt ?? run.ScheduledAt;
        var (left, right) = (Place(start), Place(start + Outcomes.Length(run, now).ToDuration()));
        var width = Math.Max(right - left, ThinnestMark);
        return Html.If(right > 0, $"""
            <a href="{Links.RunUrl(run.Id)}" tabindex="-1"><title>{Outcomes.Summary(run, now)}</title>
            <rect class="{Outcomes.Tone(run.State)}" x="{right - width}%" width="{width}%" y="22%" height="56%" rx="1"/></a>
            """);
    }
}
