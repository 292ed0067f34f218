using System.Text.Json.Serialization;

namespace Cronelda.Host.Compiler;

/// <summary>One line on the child's standard input.</summary>
internal sealed record ChildRequest(int Id, BuildRequest? Build = null, RestoreRequest? Restore = null);

/// <summary>One line on the child's standard output. A request gets any number with progress, then one without.</summary>
internal sealed record ChildReply(int Id, string? Progress = null, BuildOutput? Build = null, RestoreOutput? Restore = null);

internal sealed record BuildRequest(
    ScriptSource Source, PackageLock? Packages, IReadOnlyList<LibraryCopy> Copies, string Version, bool UseSandbox = true)
{
    public IEnumerable<string> Copied(AssetKind kind) => Copies.SelectMany(copy => copy.PathsOf(kind));
}

internal sealed record BuildOutput(CompileResult Result, byte[]? Assembly = null, byte[]? Manifest = null);

/// <param name="Pinned">The versions of an earlier restore whose files have gone.</param>
internal sealed record RestoreRequest(
    string Folder, IReadOnlyList<PackageRequest> Packages, IReadOnlyList<PackageVersion>? Pinned, TimeSpan FeedTimeout);

/// <param name="Culprit">The package of the script's own that the error is about.</param>
internal sealed record RestoreOutput(PackageLock? Lock, string? Error = null, string? Culprit = null);

internal sealed record PackageVersion(string Id, string Version);

/// <summary>What deps.json says of one package. The paths start at its folder, and are written with '/'.</summary>
internal sealed record PackageFiles(
    string Id,
    string Version,
    string Folder,
    IReadOnlyList<string> Dependencies,
    IReadOnlyList<string> Runtime,
    IReadOnlyList<string> Native,
    IReadOnlyList<string> Resources);

/// <summary>The versions that a set of package requests resolved to, and their files for this machine.</summary>
/// <param name="Packages">Null in a lock of format 0001, whose versions still hold.</param>
internal sealed record PackageLock(
    IReadOnlyList<PackageVersion> Versions,
    IReadOnlyList<string> References,
    IReadOnlyList<string> Libraries,
    IReadOnlyList<string> NativeLibraries,
    IReadOnlyList<string> Scripts,
    IReadOnlyList<string> Roots,
    IReadOnlyList<string> Warnings,
    bool UsesAspNetCore,
    IReadOnlyList<PackageFiles>? Packages = null)
{
    [JsonIgnore]
    public IEnumerable<string> Satellites =>
        (Packages ?? []).SelectMany(package => package.Resources.Select(path => Path.GetFullPath(path, package.Folder)));
}

internal sealed record CacheEntry(string Version, CompileResult Result);

[JsonSourceGenerationOptions(RespectNullableAnnotations = true, RespectRequiredConstructorParameters = true)]
[JsonSerializable(typeof(ChildRequest))]
[JsonSerializable(typeof(ChildReply))]
[JsonSerializable(typeof(CacheEntry))]
[JsonSerializable(typeof(LibraryCopy))]
[JsonSerializable(typeof(GeneratorInput))]
[JsonSerializable(typeof(GeneratorOutput))]
internal sealed partial class CompilerJson : JsonSerializerContext;
