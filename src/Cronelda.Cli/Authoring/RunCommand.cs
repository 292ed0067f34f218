using Cronelda.Host;
using Cronelda.Host.Compiler;
using Cronelda.Host.Dispatch;
using Cronelda.Host.Engine;
using Cronelda.Host.Execution;
using Cronelda.Host.Jobs;
using Cronelda.Host.Jobs.Http;
using Cronelda.Host.Model;
using Cronelda.Host.Schedules;
using Cronelda.Host.Secrets;
using Cronelda.Host.Settings;
using Cronelda.Host.Workers;
using Cronelda.Host.Workers.Confinement;
using NodaTime;

namespace Cronelda.Cli.Authoring;

internal sealed class RunCommand
{
    private readonly LocalVerb verb = new(
        "run", "Runs a job's file once, in the sandbox, without a host.",
        "run scripts/hello.csx", "run export.csx --param region=eu --at '2027-01-31 23:00' --flag new-billing=on",
        "DB_URL=postgres://localhost/shop cronelda run cleanup.csx -- --dry-run");

    private readonly Argument<string> file;
    private readonly Argument<string[]> arguments;
    private readonly Option<Dictionary<string, string>> parameters;
    private readonly Option<string?> input;
    private readonly Option<Dictionary<string, string>> flags;
    private readonly Option<string?> at;
    private readonly Option<bool> json;
    private readonly ServeFlags settingFlags;

    private RunCommand()
    {
        file = verb.Required("FILE", "A .csx, .cs or .http file");
        arguments = verb.Several("ARGS", "The script's Args. Put -- before them", least: 0);
        parameters = verb.Pairs("--param", "K=V", "Sets a parameter");
        input = verb.Text("--input", "JSON", "Job.Input, or - to read it from standard input");
        flags = verb.Pairs("--flag", "F=on", "Sets a feature flag to on, off or a percentage");
        at = verb.Text("--at", "INSTANT", "Job.ScheduledAt, in the job's time zone unless it has an offset. Default: now");
        json = verb.Switch("--json", "Print the run as JSON, and send all of the script's output to standard error");
        settingFlags = new ServeFlags(verb, "scripts", "config", "requireSandbox");
    }

    public static Verb Create()
    {
        var command = new RunCommand();
        return command.verb.Does(command.RunAsync);
    }

    private static void CheckSandbox(bool required)
    {
        if (SandboxSupport.Gaps.Select(layer => layer.Name).ToList() is [_, ..] gaps)
        {
            var news = $"This machine does not enforce these sandbox layers: {string.Join(", ", gaps)}. See 'cronelda doctor'.";
            Screen.Tell(required ? throw new CommandException(news) : news);
        }
    }

    // The data folders that other commands would find from here and from the script, whatever the settings say.
    private static IEnumerable<string> DataFoldersAbove(string folder) => Path.GetDirectoryName(folder) is { } parent
        ? DataFoldersAbove(parent).Append(Path.Join(folder, ".cronelda"))
        : [Path.Join(folder, ".cronelda")];

    private static Dictionary<string, string> SecretsOf(JobDraft draft) => draft.Settings.Secrets.ToDictionary(
        name => name,
        name => Environment.GetEnvironmentVariable(name) is { Length: > 0 } value
            ? value
            : throw new CommandException($"{draft.Name} needs the secret '{name}'. Without a host, set the variable {name}."));

    private static async Task<JobDraft> CompileAsync(LocalEngine bench, HostSettings settings, string path)
    {
        var relative = LocalEngine.Within(settings.Scripts, path);
        var draft = bench.Builder.ReadFile(path, relative ?? Path.GetFileName(path));
        // A grant that the host would refuse in its scripts folder is refused here too.
        var profile = draft.Settings.ProfileAt(Path.GetDirectoryName(path)!, "");
        if (relative is not null && new GrantPolicy(settings.PoolOptions).Refuse(profile, [path, .. draft.Loads]) is { } refusal)
        {
            draft = draft.With([draft.At("allow", "write", refusal)]);
        }

        draft = await bench.Builder.CompileAsync(draft, urgent: true, Screen.Tell, CancellationToken.None);
        foreach (var diagnostic in draft.Diagnostics)
        {
            Screen.Tell(LocalEngine.Shortened(diagnostic).ToString());
        }

        return draft;
    }

    private async Task<int> RunAsync(ParseResult parsed)
    {
        var settings = settingFlags.Load(parsed);
        var path = File.Exists(parsed.GetValue(file))
            ? Path.GetFullPath(parsed.GetValue(file)!)
            : throw new CommandException($"There is no file '{parsed.GetValue(file)}'. For a job on a host, use 'cronelda trigger JOB'.");
        if (new FileInfo(path) is { Length: 0, LinkTarget: null })
        {
            throw new CommandException($"{parsed.GetValue(file)} is empty. Save the job first.");
        }

        var inputJson = parsed.GetValue(input) is { } text ? Json.Checked(text == "-" ? InputFile.Read(text) : text, "--input") : null;
        using var observer = new TerminalRun(parsed.GetValue(flags) ?? [], settings.Environment, outputIsTaken: parsed.GetValue(json));
        CheckSandbox(settings.RequireSandbox);

        var folder = Path.GetDirectoryName(path)!;
        var closed = settings.ClosedPaths.Concat(DataFoldersAbove(folder)).Concat(DataFoldersAbove(Environment.CurrentDirectory));
        var workers = settings.Pool with { MaxWorkers = 1, ClosedPaths = [.. closed.Distinct().Where(Path.Exists)] };
        await using var bench = await LocalEngine.StartAsync(settings, workers, channels: null);
        var draft = await CompileAsync(bench, settings, path);
        if (draft.Script is not { } script || draft.HasErrors)
        {
            return ExitCode.Failed;
        }

        if (draft.Settings.Flags.FirstOrDefault(flag => observer.Percent(flag) == 0) is { } off)
        {
            throw new CommandException($"{draft.Name} runs only while the flag '{off}' is on. Add --flag {off}=on.");
        }

        var request = Request(parsed, draft, script) with { InputJson = inputJson };
        observer.Mask = SecretMask.For(request.Secrets);
        using var stop = new StopSignal().OnSignals();
        var run = bench.Pool.Start(request with { ErrorMask = SecretMask.For(request.Secrets).Feed }, observer);
        using var gently = stop.Gently.Register(() =>
        {
            bench.Pool.AnnounceShutdown();
            run.Stop("it was interrupted");
        });
        using var atOnce = stop.AtOnce.Register(() => run.Kill("it was interrupted"));
        return observer.Finish(request, await run.Outcome);
    }

    private RunRequest Request(ParseResult parsed, JobDraft draft, CompiledScript script)
    {
        var (settings, folder, given) = (draft.Settings, Path.GetDirectoryName(draft.Path)!, parsed.GetValue(parameters) ?? []);
        if (draft.Kind == JobKind.Http)
        {
            HttpParams.Check(draft.Name, settings.Params.Keys, HttpProgram.LockedParams(draft), given.Keys);
        }

        var now = SystemClock.Instance.GetCurrentInstant();
        var slot = parsed.GetValue(at) is { } moment ? RefusalException.Within("--at", () => Moments.Parse(moment, settings.Zone)) : now;

        // One run keeps nothing warm, so the schedule does not count.
        var profile = settings.ProfileAt(folder, "") with { Mode = WorkerChoice.For(settings, script, isFrequent: false).Mode };
        return new RunRequest
        {
            Job = new RunnableJob(draft.Name, folder, script, profile),
            RunId = TerminalRun.Id,
            ScheduledAt = slot.InZone(settings.Zone).ToDateTimeOffset(),
            ZoneOffset = settings.Zone.GetUtcOffset(now).ToTimeSpan(),
            Timeout = settings.Timeout,
            Grace = settings.Grace,
            Args = parsed.GetValue(arguments) ?? [],
            Params = settings.Params.SetItems(given),
            Secrets = SecretsOf(draft),
        };
    }
}
