using Cronelda.Host.Hosting;

namespace Cronelda.Tests.Hosting;

public sealed class DataFolderTests
{
    [Theory]
    [InlineData(".cronelda", "scripts/job.csx")]
    [InlineData(".", ".gitignore scripts/job.csx")]
    public async Task Git_takes_in_the_scripts_and_none_of_the_hosts_files(string data, string tracked)
    {
        Needs.That(File.Exists("/usr/bin/git"), "git is not installed");
        using var folder = new TempFolder();
        folder.Write("scripts/job.csx", ";");
        using var taken = DataFolder.Take(folder[data]);
        taken.Announce("http://127.0.0.1:1", "http://127.0.0.1:2", "token", certificate: null);
        Array.ForEach(["cronelda.db", "cronelda.db-wal", "secrets.key", "cache/a.dll"], name => folder.Write($"{data}/{name}", "x"));

        var listed = await Processes.OutputAsync("sh", "-c", """cd "$0" && git init -q && git add . && git ls-files""", folder.Path);
        Assert.Equal(tracked, listed.Trim().Replace('\n', ' '));
    }
}
