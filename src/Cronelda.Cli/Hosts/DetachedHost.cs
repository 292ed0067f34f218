using System.Diagnostics;
using System.Runtime.InteropServices;
using Cronelda.Client;
using Cronelda.Host.Hosting;
using Grpc.Core;

namespace Cronelda.Cli.Hosts;

/// <summary>Both ends of <c>serve --detach</c>: the command that waits, and the host that it leaves behind.</summary>
internal static partial class DetachedHost
{
    public const string Flag = "--as-detached-child";

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);

    public static async Task<int> StartAsync(IEnumerable<string> arguments, string dataFolder, string logFile)
    {
        // The child holds none of the caller's streams, or a shell's $(…) would wait for it.
        using var child = Process.Start(new ProcessStartInfo(OwnProgram.Command[0], [.. OwnProgram.Command[1..], .. arguments, Flag])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            CreateNoWindow = true,
        })!;
        for (var waiting = Stopwatch.StartNew(); waiting.Elapsed < Patience; await Task.Delay(50))
        {
            if (child.HasExited)
            {
                var complaint = (await child.StandardError.ReadToEndAsync()).Trim();
                throw new CommandException(complaint == "" ? $"The host exited as it started. See {logFile}." : complaint);
            }

            // The folder may be that of another host, which this one is about to refuse.
            var status = await AskAsync(dataFolder, (client, call) => client.Host.GetStatusAsync(new(), call));
            if (status is { Ready: true } && status.Pid == child.Id)
            {
                Screen.Say($"The host is ready with {Wording.Count(status.Jobs, "job")}, as process {child.Id}. Web: {status.WebUrl}\n"
                    + $"Its log is {logFile}. 'cronelda shutdown' stops it.");

                // The host's own line on this goes to its log file, where a newcomer would not look.
                if (await AskAsync(dataFolder, (client, call) => client.Access.ListUsersAsync(new(), call)) is { SetupUrl: not "" } users)
                {
                    Screen.Say(Operations.UserCommands.Invitation(users.SetupUrl));
                }

                return ExitCode.Done;
            }
        }

        Screen.Say($"The host runs as process {child.Id}, and is not ready yet. See 'cronelda status' and {logFile}.");
        return ExitCode.Done;
    }

    /// <summary>In a session of its own, the host hears neither the terminal's Ctrl-C nor its closing.</summary>
    public static void LeaveTerminal(string logFile)
    {
        if (!OperatingSystem.IsWindows())
        {
            _ = NewSession();
        }

        AppDomain.CurrentDomain.UnhandledException += (_, crash) => HostLog.ToFile(logFile)($"The host crashed: {crash.ExceptionObject}\n");
    }

    private static async Task<T?> AskAsync<T>(string dataFolder, Func<CroneldaClient, CallOptions, AsyncUnaryCall<T>> ask)
        where T : class
    {
        try
        {
            using var client = CroneldaClient.Connect(dataFolder);
            return await ask(client, new CallOptions(deadline: DateTime.UtcNow.AddSeconds(5)));
        }
        catch (Exception error) when (error is CroneldaException or RpcException)
        {
            return null;
        }
    }

    [LibraryImport("libc", EntryPoint = "setsid")]
    private static partial int NewSession();
}
