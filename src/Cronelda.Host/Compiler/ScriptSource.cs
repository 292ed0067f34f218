using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Serialization;

namespace Cronelda.Host.Compiler;

internal sealed record SourceFile(string Path, string Text);

/// <summary>A package that a script names, and where. <paramref name="Version"/> is empty when it names none.</summary>
/// <param name="Loaded">From <c>#load "nuget: …"</c>: the package's scripts are loaded too.</param>
internal sealed record PackageRequest(string Id, string Version, string File, int Line, bool Loaded = false);

/// <summary>A <c>#r "some.dll"</c> or a <c>#:project</c>. The stamp changes when any of its files does.</summary>
/// <param name="Content">Changes with them too, but is the same on each host that has the same files.</param>
internal sealed record LibraryRequest(string Path, string Stamp, string File, int Line, string? Content = null);

/// <summary>A script with all that it loads: enough to compile it on a host that lacks its files.</summary>
/// <param name="Files">The job's own file, then those that it loads, in the order in which their statements run.</param>
/// <param name="Confined">The job came from the API.</param>
internal sealed record ScriptSource(
    IReadOnlyList<SourceFile> Files,
    bool Confined,
    IReadOnlyList<PackageRequest>? Packages = null,
    IReadOnlyList<LibraryRequest>? Libraries = null,
    bool UsesAspNetCore = false)
{
    public IReadOnlyList<LibraryRequest>? Projects { get; init; }

    public BuildProperties? Properties { get; init; }

    /// <summary>What the job takes from files that are not code: a calendar's dates, or an environment's variables.</summary>
    public IReadOnlyList<SourceFile>? Data { get; init; }

    /// <summary>Its projects and its assemblies.</summary>
    [JsonIgnore]
    public IEnumerable<LibraryRequest> OwnCode => (Projects ?? []).Concat(Libraries ?? []);

    // The text has the properties too, but a source that 0.1.0 stored has the same text and does without them.
    [JsonIgnore]
    public string Hash => Digest.Of(
    [
        $"{Confined} {UsesAspNetCore}{(Properties is null ? "" : " properties")}",
        .. Files.Concat(Data ?? []).SelectMany(file => new[] { file.Path, file.Text }),
        .. OwnCode.SelectMany(library => new[] { library.Path, library.Stamp }),
    ]);
}

internal static class Digest
{
    public static string Of(IEnumerable<string> parts)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        foreach (var part in parts)
        {
            hash.AppendData(BitConverter.GetBytes(part.Length));
            hash.AppendData(Encoding.UTF8.GetBytes(part));
        }

        return Convert.ToHexStringLower(hash.GetHashAndReset(), 0, 16);
    }

    public static string Of(byte[] bytes) => Convert.ToHexStringLower(SHA256.HashData(bytes), 0, 16);
}
