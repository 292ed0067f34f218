using Cronelda.V1;

namespace Cronelda.Tests.Jobs;

public sealed class LossTests : IDisposable
{
    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task A_removed_leader_and_a_folder_that_loses_most_jobs_each_raise_an_alert()
    {
        WriteJobs();
        await using var host = await RunningHost.StartAsync(folder);
        host.ExpectsErrors = true;
        File.Delete(folder["scripts/lead.csx"]);
        await host.EventAsync(EventKind.JobRemoved, "lead");

        var alert = Assert.Single((await host.Client.Alerts.ListAlertsAsync(new())).Alerts);
        var failing = Assert.Single((await host.Client.ListJobsAsync(new() { Failing = true })).Jobs);
        Assert.Equal(("tail", AlertKind.Broken), (alert.Job, alert.Kind));
        Assert.Equal("when the chain of lead ends (lead is gone)", failing.ScheduleDescription);
        Assert.All([alert.Message, failing.Explanation], text => Assert.Contains("follows 'lead', and there is no such job", text));

        File.Delete(folder["scripts/other.csx"]);
        Assert.Equal(AlertKind.Host, (await host.AlertAsync("has lost 2 of its 3 job(s), which no longer run: lead, other")).Kind);
        WriteJobs();
        await host.AlertAsync("has its jobs again");
        await host.AlertAsync("tail recovered");
    }

    [Fact]
    public async Task A_start_with_an_empty_folder_where_there_were_jobs_raises_one_alert()
    {
        WriteJobs();
        await (await RunningHost.StartAsync(folder)).DisposeAsync();
        Directory.Delete(folder["scripts"], recursive: true);

        await using var host = await RunningHost.StartAsync(folder);
        Assert.Contains("has lost 3 of its 3", Assert.Single((await host.Client.Alerts.ListAlertsAsync(new())).Alerts).Message);
        Assert.Contains("has lost 3 of its 3", host.Log);
    }

    private void WriteJobs()
    {
        folder.Write("scripts/lead.csx", "return \"lead\";");
        folder.Write("scripts/other.csx", "return \"other\";");
        folder.Write("scripts/tail.csx", "// @finally lead\n;");
    }
}
