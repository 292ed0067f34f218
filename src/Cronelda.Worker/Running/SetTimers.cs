using System.Reflection;

namespace Cronelda.Worker.Running;

/// <summary>Reads the list of timers that the runtime keeps for debuggers.</summary>
internal static class SetTimers
{
    private const BindingFlags Hidden = BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Static | BindingFlags.Instance;
    private static Func<IEnumerable<object>>[]? lists;
    private static FieldInfo? callback;

    /// <summary>Where the list cannot be read, every timer counts.</summary>
    /// <param name="counts">Is given the module that has a timer's callback.</param>
    public static bool Any(Func<Module?, bool> counts)
    {
        if (Timer.ActiveCount == 0)
        {
            return false;
        }

        foreach (var list in lists ??= FindLists())
        {
            foreach (var timer in list())
            {
                callback ??= timer.GetType().GetField("_timerCallback", Hidden);
                if (counts((callback?.GetValue(timer) as Delegate)?.Method.Module))
                {
                    return true;
                }
            }
        }

        return lists.Length == 0;
    }

    private static Func<IEnumerable<object>>[] FindLists()
    {
        var queue = typeof(Timer).Assembly.GetType("System.Threading.TimerQueue");
        if (queue?.GetProperty("Instances", Hidden)?.GetValue(null) is not object[] queues
            || queue.GetMethod("GetTimersForDebugger", Hidden) is not { } list)
        {
            return [];
        }

        return Array.ConvertAll(queues, list.CreateDelegate<Func<IEnumerable<object>>>);
    }
}
