namespace Cronelda.Worker.Guarding;

/// <summary>
/// What a guard gets from the host for each worker. The first is its own line to the host, and the rest are the worker's.
/// </summary>
internal sealed record WorkerDescriptors(int Control, int Stdout, int Stderr, int Link, int Page)
{
    public const int Count = 5;

    /// <summary>The numbers that the last two have in the worker.</summary>
    public const int LinkInWorker = 3, PageInWorker = 4;

    public static WorkerDescriptors From(int[] all) => new(all[0], all[1], all[2], all[3], all[4]);

    public int[] ToArray() => [Control, Stdout, Stderr, Link, Page];
}
