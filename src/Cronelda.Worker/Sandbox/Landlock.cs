using System.Runtime.InteropServices;
using Cronelda.Worker.Linux;

namespace Cronelda.Worker.Sandbox;

internal static unsafe class Landlock
{
    /// <summary>The first versions of the kernel's interface that have each feature.</summary>
    public const int WithMoves = 2, WithTruncate = 3, WithPorts = 4, WithScopes = 6;

    private const int CreateRuleset = 444, AddRule = 445, RestrictSelf = 446;
    private const long Execute = 1, WriteFile = 2, ReadFile = 4, ReadFolder = 8, MakeCharDevice = 1 << 6, MakeBlockDevice = 1 << 11;
    private const long Truncate = 1 << 14, DeviceIoctl = 1 << 15;
    private const long FileRights = Execute | WriteFile | ReadFile | Truncate | DeviceIoctl;
    private const long BindAndConnect = 3, ScopeAbstractSockets = 1, ScopeSignals = 2;

    /// <summary>0 when the kernel has no Landlock, or has it switched off.</summary>
    public static int Version() => (int)Math.Max(Libc.Syscall(CreateRuleset, 0, 0, 1), 0);

    public static void Restrict(SandboxRules rules, string scratch, int version)
    {
        var handled = (1L << version switch { 1 => 13, 2 => 14, 3 or 4 => 15, _ => 16 }) - 1;
        var limitsPorts = version >= WithPorts && (!rules.Net || rules.Ports.Length > 0);
        var scopes = version < WithScopes ? 0 : ScopeSignals | (rules.UnixSockets ? 0 : ScopeAbstractSockets);
        var attributes = stackalloc long[] { handled, limitsPorts ? BindAndConnect : 0, scopes };
        var ruleset = (int)Libc.Check(Libc.Syscall(CreateRuleset, (long)attributes, 3 * sizeof(long)), "Creating a Landlock ruleset");

        var write = handled & ~(MakeCharDevice | MakeBlockDevice);
        AllowPaths(ruleset, rules.List, ReadFolder);
        AllowPaths(ruleset, rules.Read, Execute | ReadFile | ReadFolder);
        AllowPaths(ruleset, rules.Write, write);
        AllowPaths(ruleset, rules.Devices, write);
        AllowPaths(ruleset, [scratch], write);
        foreach (var port in limitsPorts ? rules.Ports : [])
        {
            AllowPort(ruleset, port);
        }

        Libc.Check(Libc.Syscall(RestrictSelf, ruleset), "Applying the Landlock ruleset");
        _ = Libc.Close(ruleset);
    }

    private static void AllowPaths(int ruleset, string[] paths, long rights)
    {
        const int OpenAt2 = 437, PathOnly = 0x200000, NoLinks = 4, PathRule = 1;

        // The host has resolved and checked each path. A link in one now was put there since, and could lead anywhere.
        var how = stackalloc long[] { PathOnly | Libc.CloseOnExec, 0, NoLinks };
        var rule = stackalloc long[2];
        foreach (var path in paths)
        {
            var name = Marshal.StringToCoTaskMemUTF8(path);
            var descriptor = (int)Libc.Syscall(OpenAt2, -1, name, (long)how, 3 * sizeof(long));
            Marshal.FreeCoTaskMem(name);
            if (descriptor >= 0)
            {
                rule[0] = FileFacts.Of(descriptor).IsFolder ? rights : rights & FileRights;
                rule[1] = descriptor;

                // A rule that cannot be added leaves its path closed, which is safe.
                Libc.Syscall(AddRule, ruleset, PathRule, (long)rule);
                _ = Libc.Close(descriptor);
            }
        }
    }

    private static void AllowPort(int ruleset, int port)
    {
        const int PortRule = 2;
        var rule = stackalloc long[] { BindAndConnect, port };
        Libc.Check(Libc.Syscall(AddRule, ruleset, PortRule, (long)rule), "Allowing a port");
    }
}
