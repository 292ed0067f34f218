using Cronelda.Host.Compiler;
using Cronelda.Host.Jobs.Folder;
using Cronelda.Host.Settings;
using Microsoft.Extensions.Logging;

namespace Cronelda.Cli.Authoring;

internal static class InitCommand
{
    private const string ResponseFile = "cronelda.rsp";
    private const string Generated = "# Written by 'cronelda init', for editors. Run that again after an upgrade, or on another machine.";

    private const string GeneratedXml = "<!-- Written by 'cronelda init', for editors. Run that again when a job's packages change. -->";

    private const string Example = """
        // @description Greets. Edit this file while the host runs, and the change takes effect.
        // @schedule every 10s
        // @timeout 30s
        // @param name = world

        Console.WriteLine($"Hello, {Job.Params["name"]}! It is {Job.ScheduledAt:HH:mm:ss}.");

        """;

    private const string EditorSettings = $$"""
        {
          "script": {
            "enabled": true,
            "enableScriptNuGetReferences": true,
            "defaultTargetFramework": "net10.0",
            "rspFilePath": "{{ResponseFile}}"
          }
        }

        """;

    public static Verb Create()
    {
        var verb = new LocalVerb(
            "init", "Starts a scripts folder, with an example and what an editor needs to complete 'Job.' and packages.",
            "init", "init /srv/jobs");
        var named = verb.Optional("DIR", "The folder. Default: the scripts folder");
        var flags = new ServeFlags(verb, "scripts", "config");
        return verb.Does(parsed =>
        {
            var settings = flags.Load(parsed);
            var standard = settings.Scripts;
            var folder = parsed.GetValue(named) is { Length: > 0 } path ? path
                : LocalEngine.Within(Environment.CurrentDirectory, standard) ?? standard;
            Directory.CreateDirectory(folder);
            // A folder that has jobs may have a host on it, which would start to run the example.
            var isNew = FolderListing.Of(folder).Files.Count == 0;
            if (isNew)
            {
                Write(Path.Join(folder, "hello.csx"), Example);
            }

            Write(Path.Join(folder, "omnisharp.json"), EditorSettings);
            Write(Path.Join(folder, ResponseFile), Responses());
            var solution = new EditorProjects(Path.GetFullPath(folder), settings.CompilerOptions).Write();
            Write(Path.Join(folder, EditorProjects.Solution), $"{GeneratedXml}\n{solution}");
            var elsewhere = Path.GetFullPath(folder) != standard || flags.Given(parsed).ContainsKey("scripts");
            Screen.Say((isNew ? $"\nTry the example:  cronelda run {Path.Join(folder, "hello.csx")}" : "")
                + $"\nStart the host:   cronelda serve{(elsewhere ? " --scripts " + folder : "")}");
            return ExitCode.Done;
        });
    }

    private static void Write(string path, string text)
    {
        if (File.Exists(path) && File.ReadLines(path).FirstOrDefault() is not (Generated or GeneratedXml))
        {
            Screen.Say($"Kept {path}");
            return;
        }

        File.WriteAllText(path, text);
        Screen.Say($"Wrote {path}");
    }

    private static string Responses()
    {
        string[] references = [typeof(Scripting.Job).Assembly.Location, typeof(ILogger).Assembly.Location];
        var imports = EntryPoint.ImportsByName;
        return string.Join('\n', [Generated, .. references.Select(path => $"/r:\"{path}\""), .. imports.Select(name => $"/u:{name}"), ""]);
    }
}
