using System.Text.Json.Serialization;

namespace Cronelda.Host.Compiler;

/// <summary>One line on the child's standard input.</summary>
internal sealed record ChildRequest(int Id, BuildRequest? Build = null, RestoreRequest? Restore = null);

/// <summary>One line on the child's standard output. A request gets any number with progress, then one without.</summary>
internal sealed record ChildReply(int Id, string? Progress = null, BuildOutput? Build = null, RestoreOutput? Restore = null);

internal sealed record BuildRequest(ScriptSource Source, PackageLock? Packages, string Version);

internal sealed record BuildOutput(CompileResult Result, byte[]? Assembly = null);

/// <param name="Pinned">The versions of an earlier restore whose files have gone.</param>
internal sealed record RestoreRequest(
    string Folder, IReadOnlyList<PackageRequest> Packages, IReadOnlyList<PackageVersion>? Pinned, TimeSpan FeedTimeout);

/// <param name="Culprit">The package of the script's own that the error is about.</param>
internal sealed record RestoreOutput(PackageLock? Lock, string? Error = null, string? Culprit = null);

internal sealed record PackageVersion(string Id, string Version);

/// <summary>The versions that a set of package requests resolved to, and their files for this machine.</summary>
internal sealed record PackageLock(
    IReadOnlyList<PackageVersion> Versions,
    IReadOnlyList<string> References,
    IReadOnlyList<string> Libraries,
    IReadOnlyList<string> NativeLibraries,
    IReadOnlyList<string> Scripts,
    IReadOnlyList<string> Roots,
    IReadOnlyList<string> Warnings,
    bool UsesAspNetCore);

internal sealed record CacheEntry(string Version, CompileResult Result, string? AssemblyHash);

[JsonSourceGenerationOptions(RespectNullableAnnotations = true, RespectRequiredConstructorParameters = true)]
[JsonSerializable(typeof(ChildRequest))]
[JsonSerializable(typeof(ChildReply))]
[JsonSerializable(typeof(CacheEntry))]
internal sealed partial class CompilerJson : JsonSerializerContext;
