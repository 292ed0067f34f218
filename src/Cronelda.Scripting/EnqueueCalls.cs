using System.Text;
using Cronelda.Scripting.Steps;

namespace Cronelda.Scripting;

internal sealed record EnqueueCall(string Job, string? InputJson, TimeSpan Delay, string? Key, bool Replace, int Priority)
{
    /// <summary>Without the delay, which is often counted from the clock.</summary>
    public ulong Fingerprint => StepLimits.Fingerprint($"{Job}\0{InputJson}\0{Key}");

    public int Size => Encoding.UTF8.GetByteCount(InputJson ?? "") + Encoding.UTF8.GetByteCount(Job + Key) + EnqueueCalls.Overhead;
}

/// <summary>What a run has given to <c>Job.Enqueue</c>. The host checks it all again, but here a mistake gets its line.</summary>
/// <remarks>It passes over the calls outside steps whose fingerprints earlier executions have committed.</remarks>
internal sealed class EnqueueCalls(IReadOnlyList<string> granted, long maxValueBytes, IEnumerable<ulong> committed)
{
    public const int Most = 100_000, MostBytes = 32 << 20, LongestKey = 200;

    // What a call takes on the wire beside its texts.
    public const int Overhead = 40;

    public static readonly TimeSpan LongestDelay = TimeSpan.FromDays(3650);

    private readonly List<(EnqueueCall Call, StepScope? Owner)> calls = [];
    private readonly Dictionary<ulong, int> repeats = committed.CountBy(call => call).ToDictionary();
    private long bytes;

    public void Add(EnqueueCall call)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(call.Job, "job");
        if (!granted.Contains(call.Job, StringComparer.OrdinalIgnoreCase))
        {
            throw new InvalidOperationException(
                $"This job may not enqueue '{call.Job}'. Add '// @allow enqueue {call.Job}' to its header.");
        }

        if (call.Key is { Length: 0 or > LongestKey } || call is { Replace: true, Key: null } || call.Delay > LongestDelay)
        {
            throw new ArgumentException(
                $"A key has 1 to {LongestKey} characters, replacing needs one, and a delay is {LongestDelay.Days} days at most.");
        }

        var inputBytes = Encoding.UTF8.GetByteCount(call.InputJson ?? "");
        if (inputBytes > maxValueBytes)
        {
            throw new ArgumentException(
                $"The input is {inputBytes} bytes of JSON, over the limit of {maxValueBytes}. Pass an id or a path.");
        }

        lock (calls)
        {
            if (StepScope.Current is null && repeats.Count > 0 && repeats.GetValueOrDefault(call.Fingerprint) > 0)
            {
                repeats[call.Fingerprint]--;
                return;
            }

            if (calls.Count == Most || bytes + call.Size > MostBytes)
            {
                throw new InvalidOperationException(
                    $"At most {Most} calls of Job.Enqueue and {MostBytes >> 20} MB are committed together. Spread them over steps.");
            }

            bytes += call.Size;
            calls.Add((call, StepScope.Current));
        }
    }

    /// <summary>Removes and gives a step's calls, or with null those outside any.</summary>
    public List<EnqueueCall> Take(StepScope? owner)
    {
        lock (calls)
        {
            var taken = calls.FindAll(each => each.Owner == owner).ConvertAll(each => each.Call);
            calls.RemoveAll(each => each.Owner == owner);
            bytes -= taken.Sum(call => (long)call.Size);
            return taken;
        }
    }

    public List<EnqueueCall> All()
    {
        lock (calls)
        {
            return calls.ConvertAll(each => each.Call);
        }
    }
}
