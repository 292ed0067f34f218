using System.Text.RegularExpressions;
using Cronelda.Cli.Hosts;
using Cronelda.Host.Workers;
using Cronelda.Worker.Sandbox;

namespace Cronelda.Tests.Workers.Sandbox;

[Quick]
public sealed class KernelTests
{
    [Theory]
    [InlineData(1, true, true, "Ports", "Linux 6.7", "starts, and refuses the jobs that name ports")]
    [InlineData(2, true, true, "Ports", "Linux 6.7", "starts, and refuses the jobs that name ports")]
    [InlineData(4, true, true, "", "", "the whole sandbox")]
    [InlineData(4, false, true, "Signals, File attributes", "seccomp listener", "refuses to start")]
    [InlineData(6, false, true, "File attributes", "seccomp listener", "refuses to start")]
    [InlineData(4, true, false, "File attributes", "ptrace_scope", "refuses to start")]
    [InlineData(0, true, true, "Files, Ports, Signals, File attributes", "no Landlock", "refuses to start")]
    public void Doctor_says_what_a_kernel_lacks(int landlock, bool holdsCalls, bool showsMemory, string gaps, string cause, string verdict)
    {
        PoolBench.NeedGuards();
        var layers = SandboxSupport.Describe(new Kernel(landlock, HasSeccomp: true, holdsCalls, showsMemory));
        var missing = layers.Where(layer => !layer.Enforced).ToList();
        Assert.Equal(gaps, string.Join(", ", missing.Select(layer => layer.Name)));
        Assert.All(missing, layer => Assert.Contains(cause, layer.Detail));
        Assert.Contains(verdict, DoctorCommand.Verdict(layers));
    }

    [Theory]
    [InlineData("/usr/include/x86_64-linux-gnu/asm/unistd_64.h", false)]
    [InlineData("/usr/include/asm-generic/unistd.h", true)]
    public void The_filters_call_numbers_match_the_kernels_headers(string header, bool arm64)
    {
        // From here on both architectures number alike, and the installed headers may be older than the call.
        const int FirstAfterLinux61 = 451;
        Assert.SkipUnless(File.Exists(header), $"{header} is not installed");
        var numbers = Regex.Matches(File.ReadAllText(header), @"#define __NR(?:3264)?_(\w+)\s+(\d+)")
            .ToLookup(match => match.Groups[1].Value, match => match.Groups[2].Value);
        SystemCall[] calls =
        [
            .. SyscallPolicy.Forbidden, .. SyscallPolicy.OnlyForItself, .. FileCall.All.Select(form => form.Call),
            .. typeof(Calls).GetFields().Select(field => field.GetValue(null)).OfType<SystemCall>(),
        ];
        Assert.All(calls.Where(call => call.X64 < FirstAfterLinux61 || numbers.Contains(call.Name)), call =>
            Assert.Contains($"{(arm64 ? call.Arm64 : call.X64)}", numbers[call.Name].DefaultIfEmpty($"{SystemCall.Absent}")));
    }
}
