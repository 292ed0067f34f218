using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using Cronelda.Worker.Linux;
using Cronelda.Worker.Sandbox;

namespace Cronelda.Host.Compiler;

/// <summary>
/// A package's generator is code that a job's author chose, so it gets less than the job would: it reads assemblies, and cannot
/// write, connect, start a process or outlive the compiler.
/// </summary>
internal static partial class GeneratorSandbox
{
    /// <summary>Followed by the paths that the generators may read.</summary>
    public const string Flag = "--confine-generators";

    private const int SetParentDeathSignal = 1;
    private const long MaxMemoryBytes = 2L << 30;

    private static readonly string[] Variables =
    [
        "DOTNET_EnableDiagnostics=0", "DOTNET_gcServer=0", "DOTNET_gcConcurrent=0", "DOTNET_EnableWriteXorExecute=0",
        "DOTNET_SYSTEM_GLOBALIZATION_INVARIANT=1", $"DOTNET_GCHeapHardLimit={MaxMemoryBytes / 2:x}",
    ];

    public static bool IsAvailable => Seccomp.IsAvailable() && Landlock.Version() >= Landlock.WithTruncate;

    private static string Program => typeof(GeneratorSandbox).Assembly.Location;

    public static Process Start(IEnumerable<string> readable) => Process.Start(Command([Flag, .. readable]))!;

    /// <summary>For a machine that has no sandbox. The generators get the host's rights, but not its variables.</summary>
    public static Process StartWithout()
    {
        var command = Command([GeneratorMode.Flag]);
        foreach (var name in command.Environment.Keys.Where(name => name != "SystemRoot").ToList())
        {
            command.Environment.Remove(name);
        }

        foreach (var variable in Variables.Select(line => line.Split('=')))
        {
            command.Environment[variable[0]] = variable[1];
        }

        return Process.Start(command)!;
    }

    /// <summary>The sandbox binds one thread, so that thread replaces the whole process with <see cref="GeneratorMode"/>.</summary>
    public static unsafe int Enter(string[] readable)
    {
        const int Kill = 9, DataLimit = 2;
        var rules = new SandboxRules
        {
            // Published beside the command, the host has no deps.json, and the runtime finds its assemblies by listing the folder.
            List = [RealPath.TargetOf(AppContext.BaseDirectory)],
            Read = [.. readable.Concat(NeededToStart()).Select(RealPath.TargetOf).Distinct()],
            Write = [],
            Net = false,
            UnixSockets = false,
            Ports = [],
        };
        var limit = stackalloc long[] { MaxMemoryBytes, MaxMemoryBytes };
        Libc.Check(Libc.SetLimit(DataLimit, limit), "Limiting memory");
        rules.BindThisThread(scratch: "/dev/null");
        Libc.Check(Libc.Prctl(SetParentDeathSignal, Kill), "Tying the generators to the compiler");
        Seccomp.Install(StayOneProcess());

        var dotnet = Environment.ProcessPath!;
        var result = Execute(dotnet, [dotnet, Program, GeneratorMode.Flag, null], [.. Variables, null]);
        return (int)Libc.Check(result, "Starting the generators");
    }

    private static ProcessStartInfo Command(string[] arguments) => new(Environment.ProcessPath!, [Program, .. arguments])
    {
        RedirectStandardInput = true,
        RedirectStandardOutput = true,
        RedirectStandardError = true,
    };

    // File by file, since people keep settings and data beside programs.
    private static List<string> NeededToStart()
    {
        // Roslyn hashes with OpenSSL, which is among the modules only once it has been used.
        SHA256.HashData([]);
        using var self = Process.GetCurrentProcess();
        var root = Path.GetFullPath(Path.Join(RuntimeEnvironment.GetRuntimeDirectory(), "../../.."));
        return
        [
            Path.Join(root, "host"), Path.Join(root, "shared"), "/etc/ld.so.cache", "/etc/ssl/openssl.cnf", "/dev/urandom", "/proc",
            "/sys/devices/system/cpu", "/sys/fs/cgroup", Path.ChangeExtension(Program, ".deps.json"),
            Path.ChangeExtension(Program, ".runtimeconfig.json"), .. Directory.GetFiles(AppContext.BaseDirectory, "*.dll"),
            .. self.Modules.Cast<ProcessModule>().Select(module => module.FileName),
        ];
    }

    private static ulong[] StayOneProcess()
    {
        const uint NotPermitted = 1, AsThread = 0x10000;
        const int Fork = 57, VirtualFork = 58;
        var (clone, prctl) = Libc.IsArm64 ? (220, 167) : (56, 157);
        var filter = new FilterProgram(Libc.IsArm64);
        filter.Refuse(clone, NotPermitted, ArgumentTest.Is(0, 0, AsThread));
        filter.Refuse(prctl, NotPermitted, ArgumentTest.Is(0, SetParentDeathSignal));
        if (!Libc.IsArm64)
        {
            filter.Refuse(Fork, NotPermitted);
            filter.Refuse(VirtualFork, NotPermitted);
        }

        return filter.Finish();
    }

    [LibraryImport("libc", EntryPoint = "execve", StringMarshalling = StringMarshalling.Utf8, SetLastError = true)]
    private static partial int Execute(string path, string?[] arguments, string?[] environment);
}
