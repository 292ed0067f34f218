using System.Text;
using Cronelda.Host.Model;
using Cronelda.Host.Storage;
using Limits = Cronelda.Scripting.EnqueueCalls;

namespace Cronelda.Host.Dispatch.Queueing;

/// <summary>Runs to enqueue for one job, all or none. What takes time is done here, before the transaction.</summary>
internal sealed class WorkBatch
{
    public const int MostItems = Limits.Most;

    /// <summary>So many runs take a few milliseconds to store, which is as long as a slot may have to wait for the writer.</summary>
    public const int MostInAPart = 200;

    private const int LargestPart = 1 << 20;

    public WorkBatch(string job, IReadOnlyList<WorkItem> items)
    {
        (Job, Items) = (job, items);
        ParamNames = [.. items.SelectMany(item => item.Params?.Keys ?? []).Distinct()];
        var parts = Split(items).ToList();
        Parts = parts.Count > 1 ? parts.ConvertAll(part => (part.Count, StoredJson.Write(part))) : [];
    }

    public string Job { get; }

    public IReadOnlyList<WorkItem> Items { get; }

    public IReadOnlyList<string> ParamNames { get; }

    /// <summary>Empty for a batch that is small enough to go into the backlog at once.</summary>
    public IReadOnlyList<(int Count, string Json)> Parts { get; }

    /// <summary>Refuses what is wrong with an item whatever its job.</summary>
    public static void Check(WorkItem item, long maxValueBytes)
    {
        RunValues.Check(item.Params, item.InputJson, maxValueBytes);
        if (item.Key is { } key && (key.Length > Limits.LongestKey || key.Any(char.IsControl) || !IsWellFormed(key)))
        {
            throw new RefusalException($"A key is text of up to {Limits.LongestKey} characters, on one line. Use an id, or a hash.");
        }

        if (item is { Replace: true, Key: null })
        {
            throw new RefusalException("Replacing needs a key, which says what to replace. Give one.");
        }

        if (item.Delay < TimeSpan.Zero || item.Delay > Limits.LongestDelay)
        {
            throw new RefusalException($"A delay is from 0 to {Limits.LongestDelay.Days} days. Give one within that.");
        }
    }

    private static bool IsWellFormed(string text) => Encoding.UTF8.GetString(Encoding.UTF8.GetBytes(text)) == text;

    private static IEnumerable<List<WorkItem>> Split(IReadOnlyList<WorkItem> items)
    {
        var (part, size) = (new List<WorkItem>(), 0L);
        foreach (var item in items)
        {
            if (part.Count == MostInAPart || size > LargestPart)
            {
                yield return part;
                (part, size) = ([], 0);
            }

            part.Add(item);
            size += (item.InputJson?.Length ?? 0) + (item.Params?.Sum(pair => pair.Key.Length + pair.Value.Length) ?? 0);
        }

        yield return part;
    }
}
