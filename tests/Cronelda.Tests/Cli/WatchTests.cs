namespace Cronelda.Tests.Cli;

public sealed class WatchTests : InAFolder
{
    [Fact]
    public async Task A_watch_ends_the_run_at_a_save_outlasts_an_error_and_stops_on_a_signal()
    {
        Folder.Write("job.csx", "#load \"word.csx\"\nWriteLine(word);\nawait Task.Delay(-1, Job.Cancellation);");
        Folder.Write("word.csx", "var word = \"one\";");
        using var watch = Shell.Start("run", "--watch", "job.csx");
        try
        {
            await SaysAsync(watch.StandardOutput, "one");
            Folder.Write("word.csx", "var word = two;");
            await SaysAsync(watch.StandardError, "its code was saved");
            await SaysAsync(watch.StandardError, "word.csx(1,12): error CS0103");
            Folder.Write("word.csx", "var word = \"two\";");
            await SaysAsync(watch.StandardOutput, "two");
            await Processes.OutputAsync("sh", "-c", $"kill -TERM {watch.Id}");
            await watch.WaitForExitAsync().InTime();
            Assert.Equal(0, watch.ExitCode);
        }
        finally
        {
            watch.Kill();
        }
    }

    private static async Task SaysAsync(StreamReader output, string words)
    {
        while (await output.ReadLineAsync().InTime() is { } line)
        {
            if (line.Contains(words, StringComparison.Ordinal))
            {
                return;
            }
        }

        Assert.Fail($"It ended before it said '{words}'.");
    }
}
