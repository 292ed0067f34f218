using Cronelda.Client;
using Cronelda.V1;

namespace Cronelda.Cli.Runs;

internal static class RunOutput
{
    /// <summary>Each stream goes to the command's own of that name: unchanged to a file or a pipe, and harmless to a terminal.</summary>
    public static async Task PrintAsync(CroneldaClient client, string runId, bool follow, Action<string> standardOutput)
    {
        await foreach (var piece in client.ReadOutputAsync(runId, follow))
        {
            if (piece.Stream == OutputStream.Stderr)
            {
                Console.Error.Write(Console.IsErrorRedirected ? piece.Text : Display.Harmless(piece.Text));
            }
            else
            {
                standardOutput(Console.IsOutputRedirected ? piece.Text : Display.Harmless(piece.Text));
            }
        }
    }
}
