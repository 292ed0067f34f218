namespace Cronelda.Tests.Workers;

[Collection(nameof(PoolBench))]
public sealed class OutputTests(PoolBench bench)
{
    [Fact]
    public async Task The_two_streams_stay_apart_and_in_the_order_written()
    {
        PoolBench.NeedGuards();
        var run = await bench.RunAsync("for (var i = 0; i < 200; i++) (i % 2 == 0 ? Console.Out : Console.Error).Write($\"{i} \");");
        Assert.Equal(Enumerable.Range(0, 200).Select(i => $"{i} "), run.Writes.Select(write => write.Text));
        Assert.StartsWith("1 3 5 ", run.Stderr);
    }

    [Fact]
    public async Task A_childs_output_and_a_huge_line_are_complete_before_the_outcome()
    {
        var run = await bench.RunAsync("""
            WriteLine(new string('x', 3_000_000));
            Process.Start("sh", ["-c", "echo child; echo complaint >&2"]).WaitForExit();
            Console.OpenStandardOutput().Write("raw"u8);
            """);
        Assert.Equal((new string('x', 3_000_000) + "\nchild\nraw", "complaint\n"), (run.Succeeded(), run.Stderr));
    }

    [Fact]
    public async Task Each_of_many_quick_runs_gets_its_own_output()
    {
        var job = await bench.JobAsync("await Task.Yield(); Write(Job.RunId);");
        var requests = Enumerable.Range(0, 500).Select(_ => WatchedRun.RequestFor(job)).ToList();
        var runs = await Task.WhenAll(requests.Select(request => new WatchedRun(bench.Pool, request).EndAsync()));
        Assert.Equal(requests.Select(request => request.RunId), runs.Select(run => run.Succeeded()));
    }

    [Fact]
    public async Task Code_that_an_earlier_run_left_waiting_cannot_write_into_the_next_run()
    {
        PoolBench.NeedGuards();
        var profile = new Host.Model.WorkerProfile { Author = "left waiting" };
        await bench.RunAsync("""
            var wake = new TaskCompletionSource();
            AppContext.SetData("wake", wake);
            AppContext.SetData("done", wake.Task.ContinueWith(_ => WriteLine("ghost")));
            """, profile);
        var next = await bench.RunAsync("""
            ((TaskCompletionSource)AppContext.GetData("wake")).SetResult();
            ((Task)AppContext.GetData("done")).Wait();
            WriteLine("mine");
            """, profile);
        Assert.Equal("mine", next.Succeeded());
    }
}
