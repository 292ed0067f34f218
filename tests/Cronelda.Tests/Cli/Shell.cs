using System.Diagnostics;
using System.Text.Json.Nodes;

namespace Cronelda.Tests.Cli;

internal sealed record Ended(int Code, string Output, string Error)
{
    public JsonNode Json => JsonNode.Parse(Exits(0).Output);

    public Ended Exits(int code, string telling = "")
    {
        Assert.True(
            Code == code && Error.Contains(telling, StringComparison.Ordinal),
            $"Expected {code} and '{telling}', and got {Code}:\n{Output}{Error}");
        Assert.DoesNotContain("Unhandled exception", Error);
        return this;
    }
}

/// <summary>Runs the real command in a folder, with a cache and settings of its own.</summary>
internal sealed class Shell(TempFolder folder)
{
    public static string Program { get; } = Path.Combine(AppContext.BaseDirectory, "cronelda");

    public Dictionary<string, string> Variables { get; } = new()
    {
        ["XDG_CACHE_HOME"] = folder["cache"],
        ["XDG_CONFIG_HOME"] = folder["config"],
        ["CRONELDA_DATA"] = folder["data"],
        ["CRONELDA_GRPC"] = "127.0.0.1:0",
        ["CRONELDA_WEB"] = "127.0.0.1:0",
    };

    public Task<Ended> RunAsync(params string[] arguments) => PipeAsync("", arguments);

    public async Task<Ended> PipeAsync(string input, params string[] arguments)
    {
        using var process = Start(arguments);
        try
        {
            var (output, error) = (process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
            await process.StandardInput.WriteAsync(input);
            process.StandardInput.Close();
            await process.WaitForExitAsync().InTime();
            return new Ended(process.ExitCode, await output.InTime(), await error.InTime());
        }
        finally
        {
            process.Kill();
        }
    }

    public Process Start(params string[] arguments)
    {
        var start = new ProcessStartInfo(Program, arguments)
        {
            WorkingDirectory = folder.Path,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach (var (name, value) in Variables)
        {
            start.Environment[name] = value;
        }

        return Process.Start(start);
    }
}

/// <summary>Each test gets an empty folder to run the command in.</summary>
public abstract class InAFolder : IDisposable
{
    protected InAFolder() => Shell = new Shell(Folder);

    private protected TempFolder Folder { get; } = new();

    private protected Shell Shell { get; }

    public void Dispose()
    {
        Folder.Dispose();
        GC.SuppressFinalize(this);
    }
}
