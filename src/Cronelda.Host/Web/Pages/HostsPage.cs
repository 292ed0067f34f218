using Cronelda.Client;
using Cronelda.Host.Api.Services;
using Cronelda.Host.Web.Markup;
using Cronelda.V1;
using Microsoft.AspNetCore.Http;
using static Cronelda.Host.Web.Markup.Links;
using static Cronelda.Host.Web.Markup.Parts;

namespace Cronelda.Host.Web.Pages;

internal static class HostsPage
{
    public static async Task<IResult> ShowAsync(Visit visit)
    {
        var api = visit.Api<HostApi>();
        var status = await visit.AskAsync(api.GetStatus, new GetStatusRequest());
        var workers = (await visit.AskAsync(api.ListWorkers, new ListWorkersRequest())).Workers;
        var hostTable = Table(
            status.Hosts, host => host.Name, Html.None,
            new("Host", host => $"<b>{host.Name}</b>{Faint(status.Hosts.Count > 1 && host.Name == status.Host ? "serves this page" : "")}"),
            new("State", host => host.Draining ? Badge("takes no runs", "warn") : Badge("ready", "good")),
            new("Version", host => $"{host.Version}", "wide"),
            new("Started", host => Relative(host.StartedAt), "wide"),
            new("Running", host => $"{host.Running}", "end"),
            new("Workers", host => $"{host.Workers}", "end"));
        var workerTable = Table(
            workers, worker => $"{worker.Host}:{worker.Pid}",
            Empty("There are no workers now", $"They start shortly before a run, and leave when they have been idle."),
            new("Process", worker => $"{worker.Pid} {Html.If(!worker.Sandboxed, Badge("no sandbox", "warn"))}"),
            new("Host", worker => $"{worker.Host}", "wide"),
            new("Doing", worker =>
                worker.Job == "" ? Badge(worker.State, "quiet") : Html.Of($"{JobLink(worker.Job)} {RunLink(worker.RunId)}")),
            new("Started", worker => Relative(worker.StartedAt), "wide"),
            new("Runs", worker => $"{worker.RunsServed:N0}", "wide end"),
            new("CPU", worker => $"{worker.CpuPercent:0}%", "end"),
            new("Memory", worker => $"{Display.Size(worker.MemoryBytes)}", "end"));
        return visit.Page("Hosts", $"""
            {Heading($"Hosts and workers",
                $"The database is {status.Database}, and the scripts are in <code>{status.ScriptsFolder}</code>.")}
            {Warnings(status)}{Card("Hosts", hostTable)}{Card("Workers", workerTable)}
            """);
    }

    public static Html Warnings(GetStatusResponse status) => $"""
        <div id="warnings">
        {Html.If(!status.Ready, Notice("warn", $"{status.NotReadyReason}"))}
        {Html.If(status.SchedulesOff, Notice("warn", $"Schedules are off on this host: only triggers start runs."))}
        {Html.If(status.SandboxGaps.Count > 0, Notice("warn", $"""
            This machine does not enforce all of the sandbox ({string.Join(", ", status.SandboxGaps)}). See <code>cronelda doctor</code>.
            """))}
        {Html.Each(status.ChannelRefusals.Where(refusal => !refusal.Recovered), refusal =>
            Notice("warn", $"The alert channel {refusal.Channel} refuses alerts: {refusal.Reason}"))}
        </div>
        """;
}
