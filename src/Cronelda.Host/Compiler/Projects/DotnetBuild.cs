using System.Diagnostics;
using System.Globalization;
using System.Text.RegularExpressions;

namespace Cronelda.Host.Compiler;

/// <summary>One <c>dotnet build</c>, with the installed SDK.</summary>
internal sealed partial class DotnetBuild(CompilerOptions options)
{
    private const int MostErrors = 50;

    /// <summary>The same sources would fail again. A feed or a missing tool may be there next time.</summary>
    public static bool IsTheSourcesFault(RefusalException failure) =>
        failure.Diagnostics.Count > 0 && failure.Diagnostics.All(error => error.Code.StartsWith("CS", StringComparison.Ordinal));

    /// <exception cref="RefusalException">It failed. The diagnostics are the build's errors.</exception>
    public async Task RunAsync(string project, string artifacts, CancellationToken cancellationToken)
    {
        using var build = Process.Start(Command(project, artifacts))!;
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        using var ending = limit.Token.Register(() => build.Kill(entireProcessTree: true));
        limit.CancelAfter(options.BuildTimeout);
        build.StandardInput.Close();
        try
        {
            var said = await Task.WhenAll(
                build.StandardOutput.ReadToEndAsync(limit.Token), build.StandardError.ReadToEndAsync(limit.Token));
            await build.WaitForExitAsync(limit.Token);
            if (build.ExitCode != 0)
            {
                limit.Token.ThrowIfCancellationRequested();
                throw Failure(string.Join('\n', said), project);
            }
        }
        catch (OperationCanceledException) when (!cancellationToken.IsCancellationRequested)
        {
            throw new RefusalException($"the project's build took longer than the limit of {options.BuildTimeout.TotalSeconds:0.###} s. "
                + "Raise the setting 'buildTimeout', or publish the project and name its assembly with #r.");
        }
    }

    private static RefusalException Failure(string output, string project)
    {
        static int Number(Group digits) => digits.Success ? int.Parse(digits.Value, CultureInfo.InvariantCulture) : 0;

        var errors = Error().Matches(output).Select(match => match.Groups).Select(parts => new ScriptDiagnostic(
            true, parts["file"].Value.Trim(), Number(parts["line"]), Number(parts["column"]), parts["code"].Value,
            ScriptBuild.Shorten(parts["message"].Value))).Distinct().Take(MostErrors).ToList();

        // The project that refers to the user's repeats their restores' errors.
        errors = errors.FindAll(error => error.File != project) is [_, ..] users ? users : errors;
        var cause = errors.Count > 0 ? "" : " " + ScriptBuild.Shorten(output.Trim().ReplaceLineEndings(" "));
        return new RefusalException($"the project does not build.{cause}") { Diagnostics = errors };
    }

    private ProcessStartInfo Command(string project, string artifacts)
    {
        // No server stays behind, and the build gives way to the clock. An incremental one would miss a rollback to older files.
        var start = new ProcessStartInfo(FindSdk(),
        [
            "build", project, "--configuration", "Release", "--artifacts-path", artifacts, "--disable-build-servers", "--nologo",
            "-verbosity:quiet", "-terminalLogger:off", "-consoleLoggerParameters:ErrorsOnly", "-noAutoResponse", "-maxCpuCount:1",
            "-lowPriority", "-property:NuGetAudit=false", "--no-incremental",
        ])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            WorkingDirectory = Path.GetDirectoryName(project),
            Environment = { ["DOTNET_CLI_TELEMETRY_OPTOUT"] = "1", ["DOTNET_CLI_UI_LANGUAGE"] = "en", ["DOTNET_NOLOGO"] = "1" },
        };

        // They hold the host's token, database and key, and MSBuild takes every variable for a property.
        foreach (var name in start.Environment.Keys.Where(name => name.StartsWith("CRONELDA_", StringComparison.Ordinal)).ToList())
        {
            start.Environment.Remove(name);
        }

        return start;
    }

    private string FindSdk()
    {
        static bool HasSdk(string root) => Directory.Exists(Path.Join(root, "sdk")) && Directory.GetDirectories(Path.Join(root, "sdk"))
            .Any(sdk => int.TryParse(Path.GetFileName(sdk).Split('.')[0], out var major) && major >= Environment.Version.Major);

        return options.DotnetFolders.Select(folder => Path.Join(folder, OperatingSystem.IsWindows() ? "dotnet.exe" : "dotnet"))
            .FirstOrDefault(dotnet => File.Exists(dotnet) && HasSdk(Path.GetDirectoryName(RealPath.Of(dotnet).Target)!))
            ?? throw new RefusalException($"#:project needs the .NET {Environment.Version.Major} SDK, and this machine has none. "
                + "Run 'dotnet publish' on the project elsewhere, copy its folder here, and write #r \"path/to/Library.dll\" instead.");
    }

    [GeneratedRegex(
        @"^(?<file>.+?)(\((?<line>\d{1,9}),(?<column>\d{1,9})[\d,]*\))?"
        + @" ?: error (?<code>\w*) ?: (?<message>.*?)( \[[^\[\]]*proj[^\[\]]*\])?\r?$",
        RegexOptions.Multiline)]
    private static partial Regex Error();
}
