namespace Cronelda.Tui.Live;

/// <summary>The newest runs, each in its latest state.</summary>
internal sealed class RunLog
{
    public const int Capacity = 1000;

    private readonly LinkedList<Run> runs = [];
    private readonly Dictionary<string, LinkedListNode<Run>> byId = [];

    public IEnumerable<Run> NewestFirst => runs;

    public void Reset(IEnumerable<Run> newestFirst)
    {
        runs.Clear();
        byId.Clear();
        foreach (var run in newestFirst.Reverse())
        {
            Put(run);
        }
    }

    public void Put(Run run)
    {
        if (byId.TryGetValue(run.Id, out var known))
        {
            // The first events after a list can be older than the list.
            known.Value = known.Value.State > RunState.Running && run.State <= RunState.Running ? known.Value : run;
            return;
        }

        byId[run.Id] = runs.AddFirst(run);
        if (runs.Count > Capacity)
        {
            byId.Remove(runs.Last!.Value.Id);
            runs.RemoveLast();
        }
    }
}
