namespace Cronelda.Host.Compiler;

/// <summary>What a worker needs to run one version of a script.</summary>
internal sealed record CompiledScript
{
    /// <summary>Differs whenever anything that went into the assembly differs.</summary>
    public required string Key { get; init; }

    /// <summary>The assembly in the compile cache, with its PDB embedded. Workers cannot read it, and are sent the bytes.</summary>
    public required string AssemblyPath { get; init; }

    public required string EntryType { get; init; }

    /// <summary>A static method that takes <c>new object?[2]</c> and returns <c>Task&lt;object?&gt;</c>, the script's value.</summary>
    public required string EntryMethod { get; init; }

    /// <summary>The script's file and those that it loads, as position marks number them.</summary>
    public required IReadOnlyList<string> Files { get; init; }

    /// <summary>Managed assemblies from packages and <c>#r</c>. They win over the worker's own copies.</summary>
    public IReadOnlyList<string> Libraries { get; init; } = [];

    public IReadOnlyList<string> NativeLibraries { get; init; } = [];

    /// <summary>Files and folders that hold the libraries, which the sandbox must let the worker read.</summary>
    public IReadOnlyList<string> LibraryRoots { get; init; } = [];

    /// <summary>The author declared static state, so each run needs the assembly loaded anew.</summary>
    public bool HasStatics { get; init; }
}
