using System.Text;
using Cronelda.Host.Model;
using Cronelda.Worker.V1;
using Limits = Cronelda.Scripting.EnqueueCalls;

namespace Cronelda.Host.Workers.Outcomes;

/// <summary>The calls of <c>Job.Enqueue</c> that a worker reports. A script can forge them, so its grants are checked here.</summary>
internal static class ReportedEnqueues
{
    /// <summary>Why the run must fail, or null.</summary>
    public static string? Refuse(IReadOnlyList<Enqueue> calls, IReadOnlyList<string> granted, long maxValueBytes)
    {
        if (calls.FirstOrDefault(call => !granted.Contains(call.Job, StringComparer.OrdinalIgnoreCase)) is { } forbidden)
        {
            var job = RunJudge.Clean(forbidden.Job, 200);
            return $"This job may not enqueue '{job}'. Add '// @allow enqueue {job}' to its header.";
        }

        if (calls.Any(call => call.Key.Length > Limits.LongestKey || call.Key.Any(char.IsControl)))
        {
            return $"Job.Enqueue: a key is text of up to {Limits.LongestKey} characters, on one line. Use an id, or a hash.";
        }

        var isSound = calls.Count <= Limits.Most && calls.All(call => IsSound(call, maxValueBytes));
        return isSound ? null : "Job.Enqueue: the worker reported calls that are past the limits, or are not JSON.";
    }

    public static List<EnqueueCall> Read(IEnumerable<Enqueue> calls) =>
    [
        .. calls.Select(call => new EnqueueCall(call.Job, new WorkItem
        {
            InputJson = call.HasInputJson ? call.InputJson : null,
            Delay = TimeSpan.FromTicks(call.DelayTicks),
            Key = call.HasKey ? call.Key : null,
            Replace = call.Replace,
            Priority = call.Priority,
        })),
    ];

    private static bool IsSound(Enqueue call, long maxValueBytes) => call.DelayTicks >= 0 && call.DelayTicks <= Limits.LongestDelay.Ticks
        && (!call.HasInputJson || (Encoding.UTF8.GetByteCount(call.InputJson) <= maxValueBytes && RunJudge.IsJson(call.InputJson)));
}
