using System.Text;
using System.Text.Json;
using Cronelda.Client;

namespace Cronelda.Host.Dispatch;

/// <summary>The limits on the parameters and the input that a caller gives a run.</summary>
internal static class RunValues
{
    private const int LongestParams = 32 << 10;

    public static void Check(IReadOnlyDictionary<string, string>? parameters, string? inputJson, long maxValueBytes)
    {
        if (parameters?.Sum(pair => pair.Key.Length + pair.Value.Length + 1) > LongestParams)
        {
            throw new RefusalException(
                $"The parameters are over {Display.Size(LongestParams)} in all. Send large data as the input.", RefusalKind.TooLarge);
        }

        if (inputJson is null)
        {
            return;
        }

        if (Encoding.UTF8.GetByteCount(inputJson) > maxValueBytes)
        {
            throw new RefusalException(
                $"The input is over the limit of {Display.Size(maxValueBytes)}. Send less, or raise the maxValueSize setting.",
                RefusalKind.TooLarge);
        }

        try
        {
            JsonDocument.Parse(inputJson).Dispose();
        }
        catch (JsonException error)
        {
            throw new RefusalException(
                $"The input is not JSON: {error.Message} Write it as {{\"name\": \"value\"}}, or quote a plain string.");
        }
    }
}
