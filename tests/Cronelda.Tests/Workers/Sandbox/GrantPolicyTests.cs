using Cronelda.Host.Model;
using Cronelda.Host.Workers.Confinement;

namespace Cronelda.Tests.Workers.Sandbox;

[Quick]
public sealed class GrantPolicyTests
{
    [Theory]
    [InlineData("elsewhere", null)]
    [InlineData("data-copy", null)]
    [InlineData("real/jobs/_out", null)]
    [InlineData("site/scripts/reports/_out/deep", null)]
    [InlineData("", "the host's own")]
    [InlineData("data/cache", "the host's own")]
    [InlineData("elsewhere/../data", "the host's own")]
    [InlineData("to-data", "the host's own")]
    [InlineData("keys", "the host's own")]
    [InlineData("real", "scripts folder")]
    [InlineData("site", "scripts folder")]
    [InlineData("site/scripts/reports", "scripts folder")]
    [InlineData("site/scripts/_out/..", "scripts folder")]
    [InlineData("site/scripts/_lib", "a job's code")]
    [InlineData("mine", "a job's code")]
    [InlineData("/proc/sys", "kernel")]
    public void A_write_grant_is_refused_when_it_could_change_the_host_or_a_job(string grant, string? reason)
    {
        Needs.That(!OperatingSystem.IsWindows(), "links need a privilege on Windows");
        using var root = new TempFolder();
        var loaded = root.Write("real/jobs/_lib/shared.csx", "");
        Directory.CreateDirectory(root["site"]);
        Directory.CreateSymbolicLink(root["site/scripts"], "../real/jobs");
        Directory.CreateSymbolicLink(root["to-data"], root["data"]);
        var policy = new GrantPolicy(
            new() { ScriptsFolder = root["site/scripts"], ClosedPaths = [root["data"], root["keys/key"]], LoadedFiles = () => [loaded] });
        var profile = new WorkerProfile { Grants = new() { Write = [root[grant]] } };

        var refusal = policy.Refuse(profile, [root["mine/part.csx"]]);

        Assert.True(reason is null ? refusal is null : refusal?.Contains(reason) == true, refusal);
        Assert.Null(policy.Refuse(profile with { Sandboxed = false }, []));
    }

    [Fact]
    public void The_program_cannot_be_granted() =>
        Assert.Contains(
            "Cronelda's program", new GrantPolicy(new()).Refuse(new() { Grants = new() { Write = [AppContext.BaseDirectory] } }, []));
}
