using System.Reflection;
using System.Runtime.Loader;
using Cronelda.Worker.V1;

namespace Cronelda.Worker.Loading;

/// <summary>One version of a script. Whichever thread needs it first loads it.</summary>
internal sealed class LoadedScript(Load source, WorkerKind kind)
{
    private readonly Lock gate = new();
    private ScriptLibraries? libraries;
    private AssemblyLoadContext? context;
    private Func<object?[], Task<object?>>? entry;
    private bool removed;

    /// <summary>That is how its statics start afresh. Its libraries stay.</summary>
    public bool IsReloadedForEachRun => source.HasStatics && kind != WorkerKind.Fresh;

    public bool HasLibraries => source.Libraries.Count + source.NativeLibraries.Count > 0;

    public Assembly? Assembly { get; private set; }

    public JitProfile? Profile { get; private set; }

    private bool OwnsProcess => kind != WorkerKind.Shared;

    // That is the script's code, and the runtime runs it as soon as any of the script's methods is compiled.
    private bool HasModuleInitializer => source.Assembly.Span.IndexOf("ModuleInitializerAttribute"u8) >= 0;

    public static LoadedScript Empty() => new(new Load(), WorkerKind.Shared) { entry = async _ => await Task.FromResult<object?>(null) };

    public Func<object?[], Task<object?>> Entry()
    {
        lock (gate)
        {
            return entry ??= Load();
        }
    }

    /// <summary>Makes Type.GetType and Assembly.Load find the script's packages when the framework calls them.</summary>
    public IDisposable? EnterReflectionScope() => libraries is null ? null : context?.EnterContextualReflection();

    /// <summary>Loads and compiles ahead of a run. None of the script's code runs.</summary>
    public void Warm()
    {
        try
        {
            // Outside the lock, so that a run that comes early need not wait for methods that it may not call.
            if (HasModuleInitializer || LoadIfFirst() is not { } loaded || Profile?.IsPlaying == true)
            {
                return;
            }

            Precompiler.Compile(loaded, waits: source.UsesHttp);
            libraries?.LoadAllThatIsReferencedBy(loaded);

            // In a fresh worker the script must be the first to use these, since they read their settings once.
            if (kind != WorkerKind.Fresh)
            {
                FrameworkWarmup.For(source, loaded);
            }
        }
        catch (Exception)
        {
            // The run meets the same error, and reports it.
        }
    }

    /// <summary>Drops the assembly with its statics. The libraries stay unless this is <paramref name="forGood"/>.</summary>
    public void Unload(bool forGood)
    {
        lock (gate)
        {
            UnloadIfPossible(context);
            (context, entry, Assembly) = (null, null, null);
            if (forGood)
            {
                UnloadIfPossible(libraries);
                (libraries, removed) = (null, true);
            }
        }
    }

    private static void UnloadIfPossible(AssemblyLoadContext? context)
    {
        if (context is { IsCollectible: true })
        {
            context.Unload();
        }
    }

    private Assembly? LoadIfFirst()
    {
        lock (gate)
        {
            if (entry is not null || removed)
            {
                return null;
            }

            entry = Load();
            return Assembly;
        }
    }

    private Func<object?[], Task<object?>> Load()
    {
        if (source.Problem.Length > 0)
        {
            throw new FileLoadException(source.Problem);
        }

        if (libraries is null && (OwnsProcess || HasLibraries))
        {
            libraries = new ScriptLibraries(source, isCollectible: !OwnsProcess && !source.NeedsLastingAssembly);
        }

        var isLoadedOnce = OwnsProcess && !IsReloadedForEachRun;
        context = isLoadedOnce ? libraries! : new ScriptContext(libraries, isCollectible: !source.NeedsLastingAssembly);
        if (OwnsProcess)
        {
            Assembly = context.LoadFromAssemblyPath(source.AssemblyPath);
            ProgramIdentity.Assume(source, Assembly, libraries!);
        }
        else
        {
            Assembly = context.LoadFromStream(new MemoryStream(source.Assembly.ToByteArray()));
        }

        if (kind == WorkerKind.Fresh && !HasModuleInitializer)
        {
            // The runtime gives up on a profile at the first package that it would have to load itself.
            libraries!.LoadAllThatIsReferencedBy(Assembly);
            Profile ??= JitProfile.Start(context, source.JitProfile);
        }

        var type = Assembly.GetType(source.EntryType, throwOnError: true)!;
        var method = type.GetMethod(source.EntryMethod, BindingFlags.Static | BindingFlags.Public | BindingFlags.NonPublic)!;
        return method.CreateDelegate<Func<object?[], Task<object?>>>();
    }

    private sealed class ScriptContext(ScriptLibraries? libraries, bool isCollectible) : AssemblyLoadContext(isCollectible)
    {
        protected override Assembly? Load(AssemblyName name) => libraries?.Find(name);

        protected override nint LoadUnmanagedDll(string name) => libraries?.FindNative(name) ?? 0;
    }
}
