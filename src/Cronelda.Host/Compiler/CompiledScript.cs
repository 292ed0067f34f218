using System.Text.Json.Serialization;

namespace Cronelda.Host.Compiler;

/// <summary>What a worker needs to run one version of a script.</summary>
internal sealed record CompiledScript
{
    /// <summary>Differs whenever anything that went into the assembly differs.</summary>
    public required string Key { get; init; }

    /// <summary>The assembly in the compile cache, with its PDB embedded. Only a worker that runs no other job may read it.</summary>
    public required string AssemblyPath { get; init; }

    public required string AssemblyHash { get; init; }

    /// <summary>Null for a script with no libraries, which has no deps.json.</summary>
    public string? ManifestHash { get; init; }

    /// <summary>Its deps.json, where libraries look for it: beside the assembly.</summary>
    [JsonIgnore]
    public string ManifestPath => Path.ChangeExtension(AssemblyPath, ".deps.json");

    /// <summary>Where the list of the methods that its last run compiled is kept.</summary>
    [JsonIgnore]
    public string JitProfilePath => Path.ChangeExtension(AssemblyPath, ".profile");

    public required string EntryType { get; init; }

    /// <summary>A static method that takes <c>new object?[2]</c> and returns <c>Task&lt;object?&gt;</c>, the script's value.</summary>
    public required string EntryMethod { get; init; }

    /// <summary>The script's file and those that it loads, as position marks number them.</summary>
    public required IReadOnlyList<string> Files { get; init; }

    /// <summary>Managed assemblies from packages, projects and <c>#r</c>. They win over the worker's own copies.</summary>
    public IReadOnlyList<string> Libraries { get; init; } = [];

    public IReadOnlyList<string> NativeLibraries { get; init; } = [];

    /// <summary>The packages' satellite assemblies, each in a folder that is named for its culture.</summary>
    public IReadOnlyList<string> Satellites { get; init; } = [];

    /// <summary>Files and folders that hold the libraries, which the sandbox must let the worker read.</summary>
    public IReadOnlyList<string> LibraryRoots { get; init; } = [];

    /// <summary>The author declared static state, so each run needs the assembly loaded anew.</summary>
    public bool HasStatics { get; init; }

    /// <summary>Why it needs a process to itself, as in "it uses the package Dapper". Null if it can share one.</summary>
    public string? NeedForProcess { get; init; }

    /// <summary>It does not work in an assembly that can be unloaded.</summary>
    public bool NeedsLastingAssembly { get; init; }

    /// <summary>From <c>#:property</c>. Null leaves it to the host's environment.</summary>
    public bool? InvariantGlobalization { get; init; }

    public bool UsesHttp { get; init; }

    /// <summary>Its text has an https address.</summary>
    public bool UsesTls { get; init; }

    public bool ReadsJson { get; init; }

    /// <summary>A run is likely to wait for the network, a command or the clock.</summary>
    public bool Waits { get; init; }

    /// <summary>The assembly, or null if it or its deps.json is missing or is not what the compiler wrote.</summary>
    public byte[]? ReadIfIntact()
    {
        static byte[]? Read(string path, string hash) =>
            CompileCache.ReadBytes(path) is { } bytes && Digest.Of(bytes) == hash ? bytes : null;

        var manifestIsIntact = ManifestHash is null || Read(ManifestPath, ManifestHash) is not null;
        return manifestIsIntact ? Read(AssemblyPath, AssemblyHash) : null;
    }
}
