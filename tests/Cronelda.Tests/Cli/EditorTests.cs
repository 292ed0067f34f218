using Cronelda.Tests.Compiler;

namespace Cronelda.Tests.Cli;

public sealed class EditorTests : InAFolder
{
    // It restores and loads a solution, which takes too long for every run: see CONTRIBUTING.md.
    [Fact(Explicit = true)]
    public async Task After_init_a_language_server_completes_a_package_and_the_job_class_of_a_newer_file()
    {
        Needs.Program("csharp-ls");
        new FolderFeed(Folder).Add("Greeting", "1.0.0");
        var withPackage = Folder.Write("scripts/greet.csx", "#:package Greeting@1.0.0\nGreeting.Info.");
        (await Shell.RunAsync("init")).Exits(0);
        var newer = Folder.Write("scripts/reports/newer.csx", "Job.");
        await Processes.OutputAsync("dotnet", "restore", Folder["scripts/jobs.slnx"], "--disable-build-servers");

        using var server = new LanguageServer(Folder["scripts"]);
        await server.StartAsync();
        Assert.Contains("Text", await server.CompleteAsync(withPackage));
        Assert.Contains("ScheduledAt", await server.CompleteAsync(newer));
    }
}
