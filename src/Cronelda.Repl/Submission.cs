using System.Text.Json.Serialization;

namespace Cronelda.Repl;

/// <summary>One line of the pipe from the prompt to its worker.</summary>
/// <param name="Code">With no directives left in it. Null asks to stop the code that is running.</param>
/// <param name="File">The file that it was loaded from, if it was not typed.</param>
internal sealed record Submission(string? Code, string File = "")
{
    /// <summary>These and the next two are added to the session before the code runs.</summary>
    public IReadOnlyList<string> Assemblies { get; init; } = [];

    public IReadOnlyList<string> NativeLibraries { get; init; } = [];

    public IReadOnlyList<string> Imports { get; init; } = [];
}

/// <summary>Follows the session's marker in standard output, which is how it comes after all that the code has printed.</summary>
internal enum Verdict : byte { Done = (byte)'d', Failed = (byte)'f' }

[JsonSerializable(typeof(Submission))]
internal sealed partial class ReplJson : JsonSerializerContext;
