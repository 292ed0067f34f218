using Cronelda.Worker.Linux;

namespace Cronelda.Worker.Running;

/// <summary>Returns garbage to the system while a worker is idle. Each has little, but there may be hundreds of workers.</summary>
internal static class IdleMemory
{
    private const long LeastWorthwhile = 384 << 10;
    private static long allocatedBefore;
    private static long aliveBefore;

    // Collecting takes as long as what is alive is large.
    public static bool IsWorthReturning => GC.GetTotalAllocatedBytes() - allocatedBefore > Math.Max(LeastWorthwhile, aliveBefore / 2);

    public static void Return()
    {
        GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        (allocatedBefore, aliveBefore) = (GC.GetTotalAllocatedBytes(), GC.GetTotalMemory(forceFullCollection: false));
        NativeHeap.Trim();
    }
}
