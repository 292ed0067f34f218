using Cronelda.Client;

namespace Cronelda.Cli.Hosts;

internal static class WorkersCommand
{
    public static Verb Create() => new ClientVerb("workers", "Lists the worker processes of all hosts.", "workers").Calls(async call =>
    {
        var found = await call.Client.Host.ListWorkersAsync(new());
        return call.Answer(found, () => TextTable.Of(
            found.Workers, "There are no workers. One starts when a run is due.",
            ["HOST", "PID", "STATE", "JOB", "RUN", "CPU", "MEMORY", "RUNS", "SANDBOX"],
            worker =>
            [
                worker.Host, $"{worker.Pid}", worker.State, worker.Job, worker.RunId, $"{worker.CpuPercent:0}%",
                Display.Size(worker.MemoryBytes), $"{worker.RunsServed}", worker.Sandboxed ? "on" : "off",
            ]));
    });
}
