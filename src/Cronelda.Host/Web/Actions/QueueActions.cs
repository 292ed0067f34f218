using Cronelda.Host.Model.Headers;
using Cronelda.Host.Schedules;
using Cronelda.V1;
using Google.Protobuf.WellKnownTypes;
using Microsoft.AspNetCore.Http;

namespace Cronelda.Host.Web.Actions;

/// <summary>The forms and buttons that enqueue work, or drop it.</summary>
internal static class QueueActions
{
    public const string RunAgain = "run again";

    public static async Task<IResult> EnqueueAsync(PageContext page)
    {
        var request = new EnqueueRunRequest { Name = page.Route("name"), Key = page.Field("key").Trim() };
        page.Pairs("params", '=', "region = eu").ForEach(pair => request.Params[pair.Name] = pair.Value);
        if (page.Field("input").Trim() is { Length: > 0 } input)
        {
            request.InputJson = input;
        }

        if (page.Field("priority").Trim() is { Length: > 0 } priority)
        {
            request.Priority = RefusalException.Within("Priority", () => Values.Whole(priority, -1_000_000, 1_000_000));
        }

        var when = page.Field("when").Trim();
        if (Moments.LooksLikeOne(when))
        {
            request.At = when;
        }
        else if (when != "")
        {
            request.Delay = Duration.FromTimeSpan(Durations.Parse(when));
        }

        return page.Redirect(Links.RunUrl((await page.CallAsync(page.Queues.EnqueueRun, request)).Run.Id));
    }

    public static async Task<IResult> ClearAsync(PageContext page)
    {
        await page.CallAsync(page.Queues.ClearQueue, new ClearQueueRequest { Name = page.Route("name") });
        return page.Redirect("/queues");
    }

    public static async Task<IResult> RerunAsync(PageContext page)
    {
        var request = new RerunRunRequest { Id = page.Route("id"), FromStart = page.Field("from-start") != "" };
        return page.Redirect(Links.RunUrl((await page.CallAsync(page.Queues.RerunRun, request)).Run.Id));
    }

    public static async Task<IResult> RerunFailedAsync(PageContext page)
    {
        var since = Timestamp.FromDateTimeOffset(page.Now - Durations.Parse(page.Field("since")));
        var request = new RerunFailedRunsRequest { Name = page.Route("name"), Since = since };
        var answer = await page.CallAsync(page.Queues.RerunFailedRuns, request);
        return answer.Count > 0
            ? ToRuns(page)
            : throw new RefusalException("No run of that time has failed, or each has been run again. Look further back.");
    }

    public static async Task<IResult> BackfillAsync(PageContext page)
    {
        var request = new BackfillJobRequest
        {
            Name = page.Route("name"),
            From = page.Field("from"),
            Until = page.Field("until"),
            Again = page.Field("done") == RunAgain,
        };
        var answer = await page.CallAsync(page.Queues.BackfillJob, request);
        return answer.Count > 0 ? ToRuns(page) : throw new RefusalException(
            $"No slot is left to run: {answer.AlreadySucceeded} have succeeded and {answer.AlreadyWaiting} wait. Choose another range.");
    }

    private static IResult ToRuns(PageContext page) => page.Redirect(Links.Url("/runs", ("job", page.Route("name"))));
}
