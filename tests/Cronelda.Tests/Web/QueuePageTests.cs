using System.Net;
using Cronelda.V1;

namespace Cronelda.Tests.Web;

public sealed class QueuePageTests(SharedHost shared) : IClassFixture<SharedHost>
{
    [Fact]
    public async Task An_operator_enqueues_reruns_backfills_and_clears_and_a_steps_name_stays_text()
    {
        var client = shared.Host.Client;
        await client.AddJobAsync("work", "daily at 03:00", """await Job.Step("<b>load</b>", () => Job.Input); return 1;""");
        using var visitor = await Visitor.SignedInAsync(shared.Host, "olga", Role.Operator);
        var runPage = (await visitor.PostAsync("/jobs/work/enqueue", ("input", "[7]"), ("priority", "2"))).Location;
        await client.GetRunAsync(runPage.Split('/')[^1], wait: true).InTime();
        (await visitor.GetAsync(runPage)).Is(HttpStatusCode.OK, "&lt;b&gt;load&lt;/b&gt;");
        (await visitor.PostAsync("/jobs/work/enqueue", ("when", "10"))).Is(HttpStatusCode.BadRequest, "has no unit");

        await client.PauseJobAsync("work");
        (await visitor.PostAsync("/jobs/work/rerun-failed", ("since", "1h"))).Is(HttpStatusCode.SeeOther);
        (await visitor.PostAsync("/jobs/work/backfill", ("from", "2020-01-01"), ("until", "2020-01-10"))).Is(HttpStatusCode.SeeOther);
        (await visitor.GetAsync("/queues")).Is(HttpStatusCode.OK, ">11</a>");
        (await visitor.PostAsync("/jobs/work/clear-queue")).Is(HttpStatusCode.SeeOther);
        Assert.Equal(0, (await client.GetJobAsync("work")).Backlog);
    }
}
