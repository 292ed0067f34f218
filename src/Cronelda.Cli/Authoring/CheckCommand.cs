using Cronelda.Host;
using Cronelda.Host.Settings;
using Spectre.Console;

namespace Cronelda.Cli.Authoring;

internal static class CheckCommand
{
    public static Verb Create()
    {
        var verb = new LocalVerb(
            "check", "Compiles and validates jobs, and runs none. Needs no host. Exits with 1 on any error.",
            "check", "check scripts/hello.csx", "check jobs --strict --config production.json");
        var paths = verb.Several("PATH", "A scripts folder or a job's file. Default: the scripts folder", least: 0);
        var strict = verb.Switch("--strict", "Exit with 1 on a warning too");
        var json = verb.Switch("--json", Json.Meaning);
        var flags = new ServeFlags(verb, "scripts", "config");
        return verb.Does(async parsed =>
        {
            var settings = flags.Load(parsed);
            var (jobs, found) = (0, new List<ScriptDiagnostic>());
            found.AddRange(settings.Warnings.Select(doubt => new ScriptDiagnostic(false, "settings", 0, 0, "", doubt)));
            var given = parsed.GetValue(paths) is [_, ..] named ? named : [settings.Scripts];
            foreach (var folder in given.Select(Existing).GroupBy(path => FolderCheck.RootOf(path, settings)))
            {
                await using var check = await FolderCheck.StartAsync(settings, folder.Key, [.. folder]);
                var watched = Screen.IsInteractive && !parsed.GetValue(json);
                found.AddRange(await (watched ? WithProgressBar(check) : check.RunAsync(Screen.Tell)));
                jobs += check.Jobs;
                check.DaysLeftOut().ToList().ForEach(Screen.Tell);
            }

            // A fault in a file that several jobs load is one fault.
            found = [.. found.Select(LocalEngine.Shortened).Distinct()];
            found = [.. found.OrderBy(each => each.File, StringComparer.Ordinal).ThenBy(each => each.Line)];
            Screen.Print(parsed.GetValue(json) ? AsJson(found) : Report(found, jobs));
            return found.Exists(each => each.IsError || parsed.GetValue(strict)) ? ExitCode.Failed : ExitCode.Done;
        });
    }

    private static string Existing(string path) => Path.Exists(path)
        ? Path.TrimEndingDirectorySeparator(Path.GetFullPath(path))
        : throw new CommandException($"There is no file or folder '{path}'. Check the path, or start a folder with 'cronelda init'.");

    private static Task<List<ScriptDiagnostic>> WithProgressBar(FolderCheck check) => AnsiConsole.Progress().AutoClear(true)
        .Columns(new ProgressBarColumn(), new PercentageColumn(), new TaskDescriptionColumn())
        .StartAsync(progress =>
        {
            var bar = progress.AddTask($"Checking {Wording.Count(check.Jobs, "job")}", maxValue: Math.Max(check.Jobs, 1));
            return check.RunAsync(news => bar.Description = Markup.Escape(TextTable.OneLine(news)), () => bar.Increment(1));
        });

    private static string Report(List<ScriptDiagnostic> found, int jobs)
    {
        var (errors, warnings) = (found.Count(each => each.IsError), found.Count(each => !each.IsError));
        return string.Join('\n', found
            .Select(each => Screen.Paint(TextTable.OneLine($"{each}"), each.IsError ? Tone.Bad : Tone.Doubtful))
            .Append($"Checked {Wording.Count(jobs, "job")}: {Wording.Count(errors, "error")}, {Wording.Count(warnings, "warning")}."));
    }

    private static string AsJson(List<ScriptDiagnostic> found) => Json.Document(new V1.Diagnostics
    {
        Diagnostics_ =
        {
            found.Select(each => new V1.Diagnostic
            {
                IsError = each.IsError, File = each.File, Line = each.Line, Column = each.Column, Code = each.Code, Message = each.Message,
            }),
        },
    });
}
