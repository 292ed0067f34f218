using Cronelda.Client;
using Cronelda.V1;

namespace Cronelda.Cli.Runs;

/// <summary>Serves <c>--wait</c>: prints a run's output and result through all its attempts, and gives the exit code.</summary>
internal static class RunEnd
{
    public static async Task<int> AwaitAsync(HostCall call, Run run)
    {
        var midLine = false;
        void Write(string text)
        {
            Console.Out.Write(text);
            midLine = text is [.., var last] ? last != '\n' : midLine;
        }

        for (var id = run.Id; id != ""; id = run.RetryId)
        {
            if (!call.WantsJson)
            {
                if (id != run.Id)
                {
                    Screen.Tell($"{Display.FirstLine(RunFacts.Ending(run))}\nAttempt {run.Attempt + 1}:");
                }

                await RunOutput.PrintAsync(call.Client, id, follow: true, Write);
            }

            run = await call.Client.GetRunAsync(id, wait: true);
        }

        if (call.WantsJson)
        {
            Screen.Print(Json.Document(run));
        }
        else
        {
            if (run.Result is { } result)
            {
                Screen.Print((midLine ? "\n" : "") + Json.Line(result));
            }

            Screen.Tell(RunFacts.Ending(run));
        }

        return run.State == RunState.Succeeded ? ExitCode.Done : ExitCode.Failed;
    }
}
