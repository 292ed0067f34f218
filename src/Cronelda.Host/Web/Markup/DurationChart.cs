using Cronelda.Client;
using Cronelda.V1;

namespace Cronelda.Host.Web.Markup;

/// <summary>A bar for each run: its height is the duration, and its colour the outcome.</summary>
internal static class DurationChart
{
    public const int MostBars = 60;

    private const int FewestPlaces = 30;

    /// <param name="runs">Newest first.</param>
    public static Html Of(IReadOnlyList<Run> runs, DateTimeOffset now)
    {
        var longest = runs.Select(run => Outcomes.Length(run, now)).Append(TimeSpan.FromMilliseconds(2)).Max();
        var place = 100.0 / Math.Max(runs.Count, FewestPlaces);
        Html Bar((int Index, Run Run) bar)
        {
            var height = Math.Max(3, 100 * (Outcomes.Length(bar.Run, now) / longest));
            return $"""
                <a href="{Links.RunUrl(bar.Run.Id)}" tabindex="-1"><title>{Outcomes.Summary(bar.Run, now)}</title>
                <rect class="{Outcomes.Tone(bar.Run.State)}" x="{100 - ((bar.Index + 0.85) * place)}%" width="{0.7 * place}%"
                  y="{100 - height}%" height="{height}%" rx="2"/></a>
                """;
        }

        var counts = runs.CountBy(run => run.State).OrderBy(count => count.Key);
        return $"""
            <div class="chart">
              <div class="scale"><span>{Display.Duration(longest)}</span><span>{Display.Duration(longest / 2)}</span><span>0</span></div>
              <svg role="img" aria-label="The durations of the last {runs.Count} runs, oldest first">
                <line x2="100%"/><line y1="50%" x2="100%" y2="50%"/><line y1="100%" x2="100%" y2="100%"/>{Html.Each(runs.Index(), Bar)}
              </svg>
            </div>
            <p class="legend">{Html.Each(counts, count =>
                $"""<span class="{Outcomes.Tone(count.Key)}">{count.Value} {Display.Word(count.Key)}</span>""")}</p>
            """;
    }
}
