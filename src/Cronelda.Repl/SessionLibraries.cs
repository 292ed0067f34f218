using System.Reflection;
using System.Runtime.Loader;
using Cronelda.Worker;
using Cronelda.Worker.Loading;
using Cronelda.Worker.V1;
using Microsoft.CodeAnalysis.Scripting.Hosting;

namespace Cronelda.Repl;

/// <summary>The assemblies that a session has named so far, in the kind of context that a job's have.</summary>
internal sealed class SessionLibraries
{
    private readonly InteractiveAssemblyLoader loader;
    private readonly Dictionary<string, AssemblyName> known = new(StringComparer.OrdinalIgnoreCase);
    private readonly Load files = new();
    private readonly AssemblyLoadContext context;

    public SessionLibraries(InteractiveAssemblyLoader loader) =>
        (this.loader, context) = (loader, new ScriptLibraries(files, isCollectible: false));

    /// <summary>For libraries that load each other by name.</summary>
    public IDisposable EnterReflectionScope() => context.EnterContextualReflection();

    /// <summary>Loads what is new in a submission, and gives the paths of that.</summary>
    public List<string> Add(Submission submission, TextWriter warnings)
    {
        files.NativeLibraries.Add(submission.NativeLibraries);
        List<string> added = [];
        foreach (var path in submission.Assemblies)
        {
            // Job.Log is the worker's ILogger.
            var name = AssemblyName.GetAssemblyName(path);
            if (OwnAssemblies.IsLogging(name) && name.Name!.Contains("Logging", StringComparison.Ordinal))
            {
                continue;
            }

            if (name.CultureName is { Length: > 0 })
            {
                files.Satellites.Add(path);
            }
            else if (known.TryAdd(name.Name!, name))
            {
                added.Add(path);
            }
            else
            {
                warnings.WriteLine($"{name.Name} {known[name.Name!].Version} is loaded already, and stays. For another, start anew.");
            }
        }

        files.Libraries.Add(added.Where(path => !OwnAssemblies.IsLogging(AssemblyName.GetAssemblyName(path))));
        added.ForEach(path => loader.RegisterDependency(context.LoadFromAssemblyName(AssemblyName.GetAssemblyName(path))));
        return added;
    }
}
