using System.Reflection;
using Cronelda.Worker.Link;
using Cronelda.Worker.V1;

namespace Cronelda.Worker.Loading;

/// <summary>The scripts that a worker holds. A thread of its own loads them, so that a run never waits for another job's script.</summary>
internal sealed class LoadedScripts
{
    private const int UnloadsPerCollection = 16;
    private readonly Dictionary<string, LoadedScript> scripts = [];
    private readonly Mailbox<Action> chores = new();
    private readonly WorkerKind kind;
    private int unloads;

    /// <param name="warmed">Called once, when the scripts that came first are ready.</param>
    public LoadedScripts(WorkerKind kind, Action warmed)
    {
        this.kind = kind;
        new Thread(() => DoChores(warmed)) { IsBackground = true, Name = "Cronelda loader" }.UnsafeStart();
    }

    public int Count => scripts.Count;

    public LoadedScript this[string key] => scripts[key];

    public void Add(Load source) => chores.Post((scripts[source.Key] = new LoadedScript(source, kind)).Warm);

    public void Remove(string key)
    {
        if (scripts.Remove(key, out var script))
        {
            chores.Post(() => script.Unload(forGood: true));
            chores.Post(CollectNowAndThen);
        }
    }

    public void AfterRun(LoadedScript script)
    {
        if (script.IsReloadedForEachRun)
        {
            script.Unload(forGood: false);
            chores.Post(script.Warm);
            chores.Post(CollectNowAndThen);
        }
    }

    // System.Text.Json remembers every type that it has seen, which would keep their scripts loaded. This is how hot reload clears it.
    private static void ForgetJsonTypes() => AppDomain.CurrentDomain.GetAssemblies()
        .FirstOrDefault(assembly => !assembly.IsCollectible && assembly.GetName().Name == "System.Text.Json")
        ?.GetType("System.Text.Json.JsonSerializerOptionsUpdateHandler")
        ?.GetMethod("ClearCache", BindingFlags.Static | BindingFlags.Public | BindingFlags.NonPublic)
        ?.Invoke(null, [null]);

    // Unloading is finished by the collector, which sees too little managed memory in it to start by itself.
    private void CollectNowAndThen()
    {
        if (++unloads % UnloadsPerCollection == 0)
        {
            ForgetJsonTypes();
            GC.Collect();
        }
    }

    private void DoChores(Action warmed)
    {
        do
        {
            chores.Take()();
        }
        while (!chores.IsEmpty);

        warmed();
        while (true)
        {
            chores.Take()();
        }
    }
}
