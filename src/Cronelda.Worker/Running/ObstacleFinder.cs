using System.ComponentModel;
using System.Diagnostics;
using System.Net.Sockets;
using System.Reflection;
using System.Runtime.Loader;
using Cronelda.Scripting;
using Cronelda.Worker.Linux;
using Cronelda.Worker.V1;

namespace Cronelda.Worker.Running;

/// <summary>Reads from an exception what the script was refused.</summary>
internal static class ObstacleFinder
{
    /// <summary>The runtime keeps named mutexes there whatever TMPDIR says.</summary>
    public const string MutexFolder = "/tmp/.dotnet";

    private const int PermissionDenied = 13;

    private static readonly string[] Writing =
        ["Write", "Append", "Create", "Delete", "Remove", "Move", "Replace", "Link", "Extract", "Save"];
    private static readonly string[] Reading = ["Read", "OpenText", "Enumerat", "GetFile", "GetDirectories", "Load", "DirectoryHandle"];

    /// <summary>The runtime quotes the call that failed, as in <c>open("/tmp/.dotnet/shm", 0, 0) == -1; errno == EACCES</c>.</summary>
    public static bool IsAboutMutex(string error) =>
        error.Contains($"(\"{MutexFolder}", StringComparison.Ordinal) && error.Contains("EACCES", StringComparison.Ordinal);

    public static (Obstacle, string Subject) Find(List<Exception> causes)
    {
        foreach (var cause in causes)
        {
            switch (cause)
            {
                case OutOfMemoryException:
                    return (Obstacle.Memory, "");
                case SocketException { SocketErrorCode: SocketError.AccessDenied }:
                    return (Obstacle.Net, causes.Select(Port).FirstOrDefault(port => port.Length > 0) ?? "");
                case SocketException { SocketErrorCode: SocketError.ProtocolNotSupported }:
                    return (Obstacle.Socket, "");
                case SocketException { SocketErrorCode: SocketError.TryAgain or SocketError.HostNotFound }:
                case SocketException { SocketErrorCode: SocketError.NoData or SocketError.SocketError }:
                case System.Net.NetworkInformation.NetworkInformationException or System.Net.NetworkInformation.PingException:
                    return (Obstacle.Lookup, "");
                case Win32Exception { NativeErrorCode: PermissionDenied } when Quoted(cause.Message, "' with") is { } program:
                    return (Obstacle.Read, program);
                case IOException when IsAboutMutex(cause.Message):
                    return (Obstacle.Write, MutexFolder);
                case UnauthorizedAccessException or IOException { HResult: PermissionDenied }:
                case IOException when cause.Message.StartsWith("Access to the path", StringComparison.Ordinal):
                    var path = Quoted(cause.Message, "' is denied") ?? Quoted(cause.Message, "'") ?? "";
                    return (Intent(cause, path), path);
            }
        }

        return (Obstacle.Unspecified, "");
    }

    // The exception does not say whether the file was opened to read or to write, but the file and the calls that led there do.
    private static Obstacle Intent(Exception error, string path)
    {
        if (OperatingSystem.IsLinux() && path.Length > 0)
        {
            const int ReadWithoutBlocking = 0x800;
            var descriptor = Libc.Open(path, ReadWithoutBlocking | Libc.CloseOnExec);
            if ((descriptor >= 0 && Libc.Close(descriptor) == 0) || !Path.Exists(path))
            {
                return Obstacle.Write;
            }
        }

        var calls = new StackTrace(error).GetFrames().Select(frame => frame.GetMethod())
            .TakeWhile(method => method is null || IsFrameworks(method.Module.Assembly))
            .Select(method => $"{method?.DeclaringType?.Name}.{method?.Name}")
            .Reverse();
        foreach (var call in calls)
        {
            if (Reading.Any(call.Contains))
            {
                return Obstacle.Read;
            }

            if (Writing.Any(call.Contains))
            {
                return Obstacle.Write;
            }
        }

        return Obstacle.Open;
    }

    // A script and its libraries have contexts of their own.
    private static bool IsFrameworks(Assembly code) =>
        AssemblyLoadContext.GetLoadContext(code) == AssemblyLoadContext.Default && code != typeof(Job).Assembly;

    private static string? Quoted(string message, string closing) =>
        message.IndexOf('\'') is >= 0 and var start && message.LastIndexOf(closing, StringComparison.Ordinal) is var end && end > start
            ? message[(start + 1)..end]
            : null;

    // As in "Permission denied (example.org:8443)" and "Failed to connect to 10.0.0.1:5432".
    private static string Port(Exception error) =>
        error.Message.TrimEnd(')', '.') is var text && text[(text.LastIndexOf(':') + 1)..] is var port && ushort.TryParse(port, out _)
            ? port
            : "";
}
