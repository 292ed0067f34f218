using System.Collections.Concurrent;
using System.Text.Json;
using Cronelda.Scripting;

namespace Cronelda.Repl;

/// <summary>What a worker runs for <c>cronelda repl</c>, in the place of a script. Its arguments are a pipe and a marker.</summary>
internal static class ReplProgram
{
    public static Task<object?> Run(object?[] _)
    {
        var (pipe, marker, output) = (Globals.Args[0], Globals.Args[1], Console.Out);
        Globals.Args = [];
        using var input = new StreamReader(new FileStream(pipe, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, bufferSize: 0));
        output.Write($"{marker}{(char)Verdict.Done}");

        var waiting = new BlockingCollection<(Submission, CancellationToken)>();
        new Thread(() => Listen(input, waiting)) { IsBackground = true }.Start();
        var evaluator = new Evaluator(output, Console.Error);
        foreach (var (submission, interrupted) in waiting.GetConsumingEnumerable())
        {
            output.Write($"{marker}{(char)evaluator.Evaluate(submission, interrupted)}");
        }

        return Task.FromResult<object?>(null);
    }

    private static void Listen(StreamReader input, BlockingCollection<(Submission, CancellationToken)> waiting)
    {
        CancellationTokenSource? latest = null;
        while (input.ReadLine() is { } line)
        {
            var submission = JsonSerializer.Deserialize(line, ReplJson.Default.Submission)!;
            if (submission.Code is null)
            {
                latest?.Cancel();
                continue;
            }

            latest = new CancellationTokenSource();
            waiting.Add((submission, latest.Token));
        }

        waiting.CompleteAdding();
    }
}
