using Cronelda.Client;
using Grpc.Core;

namespace Cronelda.Cli.Runs;

internal static class RunOrJob
{
    /// <summary>A number is a run's id, unless a job has that name.</summary>
    public static async Task<bool> IsRunAsync(CroneldaClient client, string target)
    {
        if (target == "" || !target.All(char.IsAsciiDigit))
        {
            return false;
        }

        try
        {
            await client.GetJobAsync(target);
            return false;
        }
        catch (CroneldaException error) when (error.Code == StatusCode.NotFound)
        {
            return true;
        }
    }
}
