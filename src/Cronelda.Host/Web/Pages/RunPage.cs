using System.Text.Encodings.Web;
using System.Text.Json;
using Cronelda.Client;
using Cronelda.Host.Api.Services;
using Cronelda.Host.Web.Markup;
using Cronelda.V1;
using Google.Protobuf;
using Google.Protobuf.WellKnownTypes;
using Microsoft.AspNetCore.Http;
using static Cronelda.Host.Web.Markup.Links;
using static Cronelda.Host.Web.Markup.Parts;

namespace Cronelda.Host.Web.Pages;

internal static class RunPage
{
    private const int LongestText = 100_000;

    // Html does the encoding, so the JSON can stay readable.
    private static readonly JsonSerializerOptions Indented =
        new() { WriteIndented = true, Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    public static async Task<IResult> ShowAsync(Visit visit)
    {
        var run = (await visit.AskAsync(visit.Runs.GetRun, new GetRunRequest { Id = visit.Route("id") })).Run;
        var isOpen = Outcomes.IsOpen(run);
        Html actions = $"""
            {Html.If(isOpen, visit.Button(nameof(RunApi.KillRun), RunUrl(run.Id) + "/kill", "Kill", "danger"))}
            <a class="button" id="to-job" href="{JobUrl(run.Job)}">Go to the job</a>
            """;
        Html download = $"""<a href="{RunUrl(run.Id)}/output">All of it, as plain text</a>""";
        return visit.Page($"Run {run.Id} of {run.Job}", live: isOpen, body: $"""
            {Heading($"Run {run.Id} {Outcomes.State(run.State)}", $"of {JobLink(run.Job)}", actions)}
            <div class="split" id="run">
              <div>
                {await TroubleAsync(visit, run)}
                {Html.If(run.State != RunState.Skipped, Card("Output", await RunOutput.ShowAsync(visit, run), download))}
                {Json("Result", run.Result)}{Json("Input", run.Input)}
              </div>
              <div>{Items(run)}{Card("Details", Details(run, visit.Now))}</div>
            </div>
            """);
    }

    public static async Task<IResult> KillAsync(Visit visit) =>
        visit.GoTo(RunUrl((await visit.AskAsync(visit.Runs.KillRun, new KillRunRequest { Id = visit.Route("id") })).Run.Id));

    /// <summary>The error, and the line at which the run threw, was ended or now stands.</summary>
    private static async Task<Html> TroubleAsync(Visit visit, Run run)
    {
        var (cause, source) = (Display.FirstLine(run.Error), run.Location is null ? Html.None : await SourceAsync(visit, run));
        var trace = Shortened(run.Error[cause.Length..].Trim('\r', '\n'));
        var place = run.Location is { } at ? Faint($"{Path.GetFileName(at.File)}, line {at.Line}") : null;
        return run.Error == ""
            ? Html.If(run is { State: RunState.Running, Location: not null }, Card("Where it is now", source, place))
            : Card(run.State == RunState.Skipped ? "Why it was skipped" : "Error", aside: place, body: $"""
                <p class="cause {Outcomes.Tone(run.State)}">{Shortened(cause)}</p>{source}
                {Html.If(trace != "", $"""<details><summary>Stack trace</summary><pre class="text">{trace}</pre></details>""")}
                """);
    }

    private static async Task<Html> SourceAsync(Visit visit, Run run)
    {
        var full = await visit.FindJobAsync(run.Job);
        var file = full?.Sources.FirstOrDefault(each => each.Path == run.Location.File)
            ?? full?.Sources.FirstOrDefault(each => each.Path.EndsWith(run.Location.File, StringComparison.Ordinal));
        var changed = run.StartedAt is not null && full?.Job.UpdatedAt.CompareTo(run.StartedAt) > 0;
        return file is null ? Html.None : Html.Of($"""
            {SourceListing.Around(file.Text, run.Location.Line)}
            {Html.If(changed, $"<footer>The job has changed since this run. This is its present source.</footer>")}
            """);
    }

    private static Html Items(Run run) => run.Items is not { } items ? Html.None : Card("Items", $"""
        <dl class="facts">
          {Fact("Succeeded", Html.Of($"{items.Succeeded:N0}"))}
          {Fact("Failed", Html.Of($"""<span class="{(items.Failed > 0 ? "bad" : "")}">{items.Failed:N0}</span>"""))}
          {Fact("Last error", Excerpt.Of(items.LastError, 1000))}
        </dl>
        """);

    private static Html Details(Run run, DateTimeOffset now)
    {
        static Html When(string name, Timestamp? time) => Html.If(time is not null, Fact(name, Moment(time)));
        Html chain = $"""<a href="{Url("/runs", ("chain", run.ChainId))}">All its runs</a>""";
        return $"""
            <dl class="facts">
              {Html.If(run is { State: RunState.Running, Progress.Total: > 0 }, Fact("Progress", Outcomes.Detail(run)))}
              {Fact("Waiting for", run.WaitingFor)}
              {Fact("Reason", Display.Word(run.Reason) + (run.TriggeredBy == "" ? "" : " by " + run.TriggeredBy))}
              {Fact("Attempt", run.Attempt > 1 ? run.Attempt + "" : "")}{Fact("Slots", run.SkippedSlots > 1 ? run.SkippedSlots + "" : "")}
              {When("Scheduled", run.ScheduledAt)}{When("Started", run.StartedAt)}{When("Ended", run.FinishedAt)}
              {Fact("Took", Outcomes.Took(run, now))}{Html.If(run.HasExitCode, Fact("Exit code", Html.Of($"{run.ExitCode}")))}
              {Fact("Host", run.Host)}{Html.If(run.ChainId != "", Fact("Chain", chain))}
              {Html.Each(run.Params.OrderBy(pair => pair.Key), pair => Fact("Parameter", pair.Key + " = " + Excerpt.Of(pair.Value, 1000)))}
              {Fact("Note", run.Note)}
            </dl>
            """;
    }

    private static Html Json(string title, Value? value)
    {
        if (value is null)
        {
            return Html.None;
        }

        using var json = JsonDocument.Parse(JsonFormatter.Default.Format(value));
        return Card(title, $"""<pre class="text" tabindex="0">{Shortened(JsonSerializer.Serialize(json.RootElement, Indented))}</pre>""");
    }

    private static string Shortened(string text) =>
        text.Length > LongestText ? Excerpt.Of(text, LongestText) + " ('cronelda show' has the rest)" : text;
}
