namespace Cronelda.Host.Workers.Pooling;

/// <summary>The scripts that one worker has loaded: at most one version of each job.</summary>
internal sealed class HeldScripts(WorkerOrders orders, long? memoryBytes, TimeProvider clock)
{
    private static readonly TimeSpan KeptUnused = TimeSpan.FromMinutes(10);

    // A loaded script takes about 100 KB, and that counts toward the memory of every run in the worker.
    private readonly long capacity = Math.Clamp((memoryBytes ?? long.MaxValue) / (768 << 10), 16, 1000);
    private readonly Dictionary<string, (string Key, long UsedAt)> byJob = [];

    public int Count => byJob.Count;

    public bool IsFull => Count >= capacity;

    public bool Holds(JobFacts facts) => byJob.TryGetValue(facts.Job.Name, out var held) && held.Key == facts.ScriptKey;

    /// <summary>The script of the job that is <paramref name="running"/> in the worker is never taken from under it.</summary>
    public void Ensure(JobFacts facts, string? running)
    {
        var name = facts.Job.Name;
        if (!Holds(facts))
        {
            if (name == running)
            {
                return;
            }

            Drop(byJob.ContainsKey(name) || !IsFull ? name : byJob.Where(held => held.Key != running).MinBy(held => held.Value.UsedAt).Key);
            orders.Load(facts);
        }

        byJob[name] = (facts.ScriptKey, clock.GetTimestamp());
    }

    public void DropUnused(string? running)
    {
        foreach (var (name, held) in byJob)
        {
            if (name != running && clock.GetElapsedTime(held.UsedAt) > KeptUnused)
            {
                Drop(name);
            }
        }
    }

    public void Drop(string name)
    {
        if (byJob.Remove(name, out var held))
        {
            orders.Unload(held.Key);
        }
    }
}
