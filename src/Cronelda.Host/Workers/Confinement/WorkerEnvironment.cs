using System.Collections;
using Cronelda.Host.Workers.Processes;
using Cronelda.Worker;

namespace Cronelda.Host.Workers.Confinement;

/// <summary>The variables that a worker starts with.</summary>
internal static class WorkerEnvironment
{
    private static readonly string[] Basics =
    [
        "PATH", "LANG", "LANGUAGE", "TZ", "USER", "LOGNAME", "DOTNET_SYSTEM_GLOBALIZATION_INVARIANT", .. SystemPaths.PathVariables,
        "SystemRoot", "SystemDrive", "windir", "ComSpec", "PATHEXT",
    ];

    public static Dictionary<string, string> For(RunnableJob job, WorkerKind kind, string scratch, SandboxLayout? layout)
    {
        var profile = job.Profile;
        var names = OperatingSystem.IsWindows() ? StringComparer.OrdinalIgnoreCase : StringComparer.Ordinal;
        var variables = new Dictionary<string, string>(names);
        foreach (DictionaryEntry entry in Environment.GetEnvironmentVariables())
        {
            // Cronelda's own variables hold its token, its database and its key.
            var name = (string)entry.Key;
            if (!name.StartsWith("CRONELDA_", StringComparison.OrdinalIgnoreCase)
                && (!profile.Sandboxed || Basics.Contains(name, names) || name.StartsWith("LC_", StringComparison.Ordinal)
                    || profile.Grants.Env.Contains(name, names)))
            {
                variables[name] = (string?)entry.Value ?? "";
            }
        }

        if (profile.Sandboxed)
        {
            variables.TryAdd("HOME", scratch);
        }

        if (layout is not null)
        {
            // A program in a closed folder would hide one of the same name that the job can run.
            var open = variables.GetValueOrDefault("PATH", "").Split(':')
                .Where(folder => Path.IsPathRooted(folder) && layout.CanRead(RealPath.Of(folder).Target));
            variables["PATH"] = string.Join(':', open.Concat(["/usr/local/bin", "/usr/bin", "/bin"]).Distinct());
        }

        if (OperatingSystem.IsWindows())
        {
            variables["TEMP"] = variables["TMP"] = scratch;
            variables.Remove("SHELL");
        }
        else
        {
            // As under cron, so that Job.Shell means the same whoever started the host.
            variables["SHELL"] = "/bin/sh";
            variables["TMPDIR"] = variables["PWD"] = scratch;
        }

        // The generic host would look for appsettings.json in the working directory, which is the scratch folder.
        var usesGenericHost = job.Script.Libraries.Any(path => Path.GetFileName(path) == "Microsoft.Extensions.Hosting.dll");
        if (usesGenericHost && kind != WorkerKind.Shared)
        {
            variables["DOTNET_CONTENTROOT"] = job.Folder;
        }

        WorkerProgram.TuneRuntime(variables, profile.MemoryBytes);
        return variables;
    }
}
