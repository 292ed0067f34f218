using System.Diagnostics;
using Cronelda.Host.Workers.Processes;

namespace Cronelda.Tests.Workers.Sandbox;

[Collection(nameof(PoolBench))]
public sealed class OrdinaryUserTests
{
    [Fact]
    public async Task The_sandbox_also_holds_without_root()
    {
        PoolBench.NeedSandbox();
        Assert.SkipUnless(Environment.IsPrivilegedProcess, "the other tests already run as an ordinary user");
        var setpriv = Needs.Program("setpriv");
        string[] asNobody = ["--reuid=65534", "--regid=65534", "--clear-groups"];
        var (dotnet, tests) = (Path.Join(WorkerProgram.DotnetRoot, "dotnet"), typeof(OrdinaryUserTests).Assembly.Location);
        using var probe = Process.Start(setpriv, [.. asNobody, "test", "-r", tests, "-a", "-x", dotnet]);
        await probe.WaitForExitAsync().InTime();
        Assert.SkipUnless(probe.ExitCode == 0, "the user 'nobody' cannot read the tests or the runtime");

        string[] chosen =
        [
            "InSharedWorker." + nameof(FileTests.Ordinary_work_needs_no_grant),
            "InSharedWorker." + nameof(FileTests.A_read_grant_does_not_let_a_job_write),
            "InSharedWorker." + nameof(NetworkTests.A_port_grant_opens_that_port_alone_or_the_host_says_that_it_does_not),
            "InSharedWorker." + nameof(RunawayTests.Closing_the_pool_leaves_no_process_and_no_folder),
            "InSharedWorker." + nameof(AttributeTests.Every_call_works_inside_the_write_grants_and_none_outside),
            "OnLandlock1." + nameof(AttributeTests.Ordinary_programs_work_inside_the_write_grants),
            "OnLandlock1." + nameof(SignalTests.Every_call_reaches_the_jobs_own_processes_and_no_other),
        ];
        var start =
            new ProcessStartInfo(setpriv, [.. asNobody, dotnet, tests, .. chosen.SelectMany(name => new[] { "-method", "*" + name })])
            {
                RedirectStandardOutput = true,
                WorkingDirectory = "/",
                Environment = { ["HOME"] = "/nonexistent", ["TMPDIR"] = "/tmp" },
            };
        using var child = Process.Start(start);
        var report = await child.StandardOutput.ReadToEndAsync().InTime();

        Assert.True(report.Contains($"Total: {chosen.Length}, Errors: 0, Failed: 0, Skipped: 0", StringComparison.Ordinal), report);
    }
}
