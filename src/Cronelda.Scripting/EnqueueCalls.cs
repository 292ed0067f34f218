using System.Text;

namespace Cronelda.Scripting;

internal sealed record EnqueueCall(string Job, string? InputJson, TimeSpan Delay, string? Key, bool Replace, int Priority);

/// <summary>What a run has given to <c>Job.Enqueue</c>. The host checks it all again, but here a mistake gets its line.</summary>
internal sealed class EnqueueCalls(IReadOnlyList<string> granted, long maxValueBytes)
{
    public const int Most = 100_000, MostBytes = 32 << 20, LongestKey = 200;

    // What a call takes on the wire beside its texts.
    private const int Overhead = 40;

    public static readonly TimeSpan LongestDelay = TimeSpan.FromDays(3650);

    private readonly List<EnqueueCall> calls = [];
    private long bytes;

    public void Add(EnqueueCall call)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(call.Job, "job");
        if (!granted.Contains(call.Job, StringComparer.OrdinalIgnoreCase))
        {
            throw new InvalidOperationException($"This job may not enqueue '{call.Job}'. Add '// @allow enqueue {call.Job}' to its header.");
        }

        if (call.Key is { Length: 0 or > LongestKey } || call is { Replace: true, Key: null } || call.Delay > LongestDelay)
        {
            throw new ArgumentException(
                $"A key has 1 to {LongestKey} characters, replacing needs one, and a delay is {LongestDelay.Days} days at most.");
        }

        var inputBytes = Encoding.UTF8.GetByteCount(call.InputJson ?? "");
        if (inputBytes > maxValueBytes)
        {
            throw new ArgumentException($"The input is {inputBytes} bytes of JSON, over the limit of {maxValueBytes}. Pass an id or a path.");
        }

        lock (calls)
        {
            var size = inputBytes + Encoding.UTF8.GetByteCount(call.Job + call.Key) + Overhead;
            if (calls.Count == Most || bytes + size > MostBytes)
            {
                throw new InvalidOperationException(
                    $"One run can enqueue {Most} runs and {MostBytes >> 20} MB. Enqueue this job again for the rest.");
            }

            bytes += size;
            calls.Add(call);
        }
    }

    public EnqueueCall[] ToArray()
    {
        lock (calls)
        {
            return [.. calls];
        }
    }
}
