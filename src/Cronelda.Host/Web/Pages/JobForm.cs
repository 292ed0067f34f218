using Cronelda.Host.Web.Markup;
using Cronelda.V1;
using Microsoft.AspNetCore.Http;
using static Cronelda.Host.Web.Markup.Fields;
using static Cronelda.Host.Web.Markup.Links;
using static Cronelda.Host.Web.Markup.Parts;

namespace Cronelda.Host.Web.Pages;

/// <summary>Adds an HTTP call or a script, and edits a job that was added through the API.</summary>
internal static class JobForm
{
    private const string Example = """
        // C# statements, as in a .csx file. For the network, add a line "@allow net" to these comments.
        Console.WriteLine($"Hello from {Job.Name}");
        Job.Result = new { answer = 42 };

        """;

    private static readonly string[] Methods = ["GET", "POST", "PUT", "PATCH", "DELETE", "HEAD"];

    // The overrides that have a field of their own.
    private static readonly string[] OwnFields = ["schedule", "timezone", "description"];

    public static Task<IResult> ShowNewAsync(Visit visit)
    {
        var isScript = visit.Query("kind") == "script";
        Html call = $"""
            <div class="row narrow-first">
              {Choice("Method", "method", Methods)}{Input("URL", "url", "", "https://example.com/api/sync", Required)}
            </div>
            {Area("Headers", "headers", "", "Content-Type: application/json")}{Area("Body", "body", rows: 5)}
            """;
        Html fields = $"""
            {Hidden("kind", isScript ? "script" : "call")}{Input("Name", "name", "", "reports.daily", $" required autofocus")}
            {(isScript ? Editor("Script", "source", Example) : call)}{Settings([])}{Tick("Enabled", "enabled", ticked: true)}
            """;
        Html tabs = $"""
            <nav class="tabs" aria-label="Kind of job"><a href="/new" aria-current="{(isScript ? "false" : "true")}">HTTP call</a>
            <a href="/new?kind=script" aria-current="{(isScript ? "true" : "false")}">C# script</a></nav>
            """;
        var about =
            isScript ? "A script runs in a sandbox, and reaches only what its header grants." : "A call fails unless its status is 2xx.";
        return Task.FromResult(visit.Page("New job", live: false, body: $"""
            {Heading($"New job", $"{about}", tabs)}{WithPreview(visit, "/new", "/new/check", fields, "Add job")}
            """));
    }

    public static async Task<IResult> ShowEditAsync(Visit visit)
    {
        var full = await visit.AskAsync(visit.Jobs.GetJob, new GetJobRequest { Name = visit.Route("name") });
        var (job, url) = (full.Job, JobUrl(full.Job.Name));
        if (!full.Editable)
        {
            throw job.File != ""
                ? new RefusalException($"'{job.Name}' comes from the file {job.File}. Edit that file instead.", RefusalKind.WrongState)
                : new RefusalException($"'{job.Name}' reaches more than the network, so only an admin can edit it.", RefusalKind.Forbidden);
        }

        Html fields = $"""
            {Hidden("kind", job.Kind == JobKind.Http ? "http" : "script")}{Editor("Source", "source", full.Sources[0].Text)}
            {Settings(full.Overrides)}{Hidden("enabled", "on")}
            """;
        Html overridden = $"{job.RescheduledBy} has rescheduled this job. That schedule holds until it is reset on the job's page.";
        return visit.Page($"Edit {job.Name}", live: false, body: $"""
            {Heading($"Edit {job.Name}", $"It keeps its history and state.", $"""<a class="button" href="{url}">Cancel</a>""")}
            {Html.If(job.RescheduledBy != "", Notice("warn", overridden))}
            {WithPreview(visit, url + "/edit", url + "/check", fields, "Save")}
            """);
    }

    public static async Task<IResult> AddAsync(Visit visit) =>
        visit.GoTo(JobUrl((await visit.AskAsync(visit.Jobs.AddJob, new AddJobRequest { Job = Read(visit) })).Job.Name));

    public static async Task<IResult> ReplaceAsync(Visit visit)
    {
        var request = new ReplaceJobRequest { Name = visit.Route("name"), Job = Read(visit) };
        return visit.GoTo(JobUrl((await visit.AskAsync(visit.Jobs.ReplaceJob, request)).Job.Name));
    }

    public static JobSpec Read(Visit visit) => new()
    {
        Name = visit.Route("name") is { Length: > 0 } existing ? existing : visit.Field("name").Trim(),
        Kind = visit.Field("kind") == "script" ? JobKind.Script : JobKind.Http,
        Source = visit.Field("source"),
        Http = visit.Field("kind") == "call" ? ReadCall(visit) : null,
        Schedule = visit.Field("schedule").Trim(),
        Timezone = visit.Field("timezone").Trim(),
        Description = visit.Field("description").Trim(),
        Paused = visit.Field("enabled") == "",
        Header =
        {
            visit.Field("header").Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)
                .Select(line => line.TrimStart('/', '#', ' ', '@').Split([' ', '\t'], 2, StringSplitOptions.TrimEntries))
                .Select(words => new HeaderLine { Key = words[0].TrimEnd(':'), Value = words.ElementAtOrDefault(1) ?? "" }),
        },
    };

    private static HttpCall ReadCall(Visit visit)
    {
        var call = new HttpCall { Method = visit.Field("method"), Url = visit.Field("url").Trim(), Body = visit.Field("body") };
        foreach (var (name, value) in visit.Pairs("headers", ':', "Accept: application/json"))
        {
            if (!call.Headers.TryAdd(name, value))
            {
                throw new RefusalException($"The header '{Excerpt.Of(name)}' is given twice. Put its values on one line.");
            }
        }

        return call;
    }

    private static Html Settings(IReadOnlyList<HeaderLine> overrides)
    {
        var own = overrides.Where(line => OwnFields.Contains(line.Key)).DistinctBy(line => line.Key).ToList();
        var rest = overrides.Except(own).Select(line => $"@{line.Key} {line.Value}").ToList();
        string Value(string key) => own.Find(line => line.Key == key)?.Value ?? "";
        return $"""
            <div class="row">
              {Input("Schedule", "schedule", Value("schedule"), "every 5m, daily at 03:00, */15 * * * *")}
              {Input("Time zone", "timezone", Value("timezone"), "The host's, or Europe/Berlin")}
            </div>
            {Input("Description", "description", Value("description"))}
            <details{Html.If(rest.Count > 0, $" open")}><summary>More settings</summary>
              {Area("Header lines", "header", string.Join('\n', rest), "@timeout 10m\n@retry 3")}
            </details>
            """;
    }

    private static Html WithPreview(Visit visit, string action, string check, Html fields, string submit) => $"""
        <div class="split">
          {Panel(visit.Form(action, fields, submit, $" data-preview=\"{check}\" data-precious"))}
          <div class="sticky">{Card("Before you save", $"""
              <div class="body preview" aria-live="polite"><p><small>The next runs and any errors appear here as you type.</small></p></div>
              """)}</div>
        </div>
        """;
}
