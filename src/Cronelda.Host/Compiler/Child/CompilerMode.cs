using System.Collections.Concurrent;
using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;

namespace Cronelda.Host.Compiler;

/// <summary>The host's program as its own child: the only process that loads Roslyn or NuGet.</summary>
internal static partial class CompilerMode
{
    public const string Flag = "--compiler";

    private const int Niceness = 10;
    private const int StackBytes = 64 << 20;

    public static async Task<int> RunAsync()
    {
        // Ctrl-C reaches the whole process group, and the host may still need a compile while it drains.
        using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, signal => signal.Cancel = true);
        LowerPriority();

        using var input = new StreamReader(Console.OpenStandardInput(), Encoding.UTF8);
        var output = TextWriter.Synchronized(new StreamWriter(Console.OpenStandardOutput()) { AutoFlush = true });
        Console.SetOut(Console.Error);
        void Send(ChildReply reply) => output.WriteLine(JsonSerializer.Serialize(reply, CompilerJson.Default.ChildReply));

        var builds = new BlockingCollection<ChildRequest>();
        void Build()
        {
            foreach (var request in builds.GetConsumingEnumerable())
            {
                Send(new ChildReply(request.Id, Build: ScriptBuild.Run(request.Build!)));
            }
        }

        new Thread(Build, StackBytes) { IsBackground = true }.Start();

        // The pipe closes when the host dies, however it dies.
        while (await input.ReadLineAsync() is { } line)
        {
            var request = JsonSerializer.Deserialize(line, CompilerJson.Default.ChildRequest)!;
            if (request.Restore is { } restore)
            {
                void Report(string progress) => Send(new ChildReply(request.Id, progress));
                _ = Task.Run(async () => Send(new ChildReply(request.Id, Restore: await PackageRestore.RunAsync(restore, Report))));
            }
            else
            {
                builds.Add(request);
            }
        }

        return 0;
    }

    private static void LowerPriority()
    {
        using var self = Process.GetCurrentProcess();
        if (!OperatingSystem.IsLinux())
        {
            self.PriorityClass = ProcessPriorityClass.BelowNormal;
            return;
        }

        // On Linux a priority belongs to a thread, and the runtime has started several. Later ones inherit it.
        foreach (ProcessThread thread in self.Threads)
        {
            _ = SetPriority(0, thread.Id, Niceness);
        }
    }

    [LibraryImport("libc", EntryPoint = "setpriority")]
    private static partial int SetPriority(int which, int who, int priority);
}
