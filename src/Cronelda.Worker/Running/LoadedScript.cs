using System.Reflection;
using System.Runtime.Loader;
using Cronelda.Worker.V1;

namespace Cronelda.Worker.Running;

/// <summary>One version of a script. Whichever thread needs it first loads it.</summary>
internal sealed class LoadedScript(Load source)
{
    private readonly Lock gate = new();
    private ScriptLibraries? libraries;
    private ScriptContext? context;
    private Func<object?[], Task<object?>>? entry;
    private bool removed;

    public bool HasStatics => source.HasStatics;

    public Assembly? Assembly { get; private set; }

    public static LoadedScript Empty() => new(new Load()) { entry = async _ => await Task.FromResult<object?>(null) };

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
            // A module initializer is the script's code, and the runtime would run it now.
            if (source.Assembly.Span.IndexOf("ModuleInitializerAttribute"u8) >= 0)
            {
                return;
            }

            Assembly? loaded = null;
            lock (gate)
            {
                if (entry is null && !removed)
                {
                    (entry, loaded) = (Load(), Assembly);
                }
            }

            // Outside the lock, so that a run that comes early need not wait for methods that it may not call.
            if (loaded is not null)
            {
                Precompiler.Compile(loaded);
                Precompiler.WarmJson(source.Assembly.Span);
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
            context?.Unload();
            (context, entry, Assembly) = (null, null, null);
            if (forGood)
            {
                libraries?.Unload();
                (libraries, removed) = (null, true);
            }
        }
    }

    private Func<object?[], Task<object?>> Load()
    {
        if (source.Problem.Length > 0)
        {
            throw new FileLoadException(source.Problem);
        }

        if (source.Libraries.Count + source.NativeLibraries.Count > 0)
        {
            libraries ??= new ScriptLibraries(source);
        }

        context = new ScriptContext(libraries);
        Assembly = context.LoadFromStream(new MemoryStream(source.Assembly.ToByteArray()));
        var type = Assembly.GetType(source.EntryType, throwOnError: true)!;
        var method = type.GetMethod(source.EntryMethod, BindingFlags.Static | BindingFlags.Public | BindingFlags.NonPublic)!;
        return method.CreateDelegate<Func<object?[], Task<object?>>>();
    }

    private sealed class ScriptContext(ScriptLibraries? libraries) : AssemblyLoadContext(isCollectible: true)
    {
        protected override Assembly? Load(AssemblyName name) => libraries?.Find(name);

        protected override nint LoadUnmanagedDll(string name) => libraries?.FindNative(name) ?? 0;
    }
}
