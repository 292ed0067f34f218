using Cronelda.V1;
using Microsoft.AspNetCore.Http;

namespace Cronelda.Host.Web.Actions;

/// <summary>Adds an HTTP call or a script, and edits a job that was added through the API.</summary>
internal static class JobFormActions
{
    public static async Task<IResult> AddAsync(PageContext page) =>
        page.Redirect(Links.JobUrl((await page.CallAsync(page.Jobs.AddJob, new AddJobRequest { Job = Read(page) })).Job.Name));

    public static async Task<IResult> ReplaceAsync(PageContext page)
    {
        var request = new ReplaceJobRequest { Name = page.Route("name"), Job = Read(page) };
        return page.Redirect(Links.JobUrl((await page.CallAsync(page.Jobs.ReplaceJob, request)).Job.Name));
    }

    /// <summary>Null while the form has no schedule.</summary>
    public static async Task<PreviewScheduleResponse?> PreviewScheduleAsync(PageContext page, string job)
    {
        var schedule = page.Field("schedule").Trim();
        if (schedule == "")
        {
            return null;
        }

        var request = new PreviewScheduleRequest { Schedule = schedule, Timezone = page.Field("timezone").Trim(), Job = job };
        return await page.CallAsync(page.Jobs.PreviewSchedule, request);
    }

    public static JobSpec Read(PageContext page) => new()
    {
        Name = page.Route("name") is { Length: > 0 } existing ? existing : page.Field("name").Trim(),
        Kind = page.Field("kind") == "script" ? JobKind.Script : JobKind.Http,
        Source = page.Field("source"),
        Http = page.Field("kind") == "call" ? ReadCall(page) : null,
        Schedule = page.Field("schedule").Trim(),
        Timezone = page.Field("timezone").Trim(),
        Description = page.Field("description").Trim(),
        Paused = page.Field("enabled") == "",
        Header =
        {
            page.Field("header").Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)
                .Select(line => line.TrimStart('/', '#', ' ', '@').Split([' ', '\t'], 2, StringSplitOptions.TrimEntries))
                .Select(words => new HeaderLine { Key = words[0].TrimEnd(':'), Value = words.ElementAtOrDefault(1) ?? "" }),
        },
    };

    private static HttpCall ReadCall(PageContext page)
    {
        var call = new HttpCall { Method = page.Field("method"), Url = page.Field("url").Trim(), Body = page.Field("body") };
        foreach (var (name, value) in page.Pairs("headers", ':', "Accept: application/json"))
        {
            if (!call.Headers.TryAdd(name, value))
            {
                throw new RefusalException($"The header '{Excerpt.Of(name)}' is given twice. Put its values on one line.");
            }
        }

        return call;
    }
}
