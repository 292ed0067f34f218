using System.Text.RegularExpressions;

namespace Cronelda.Host.Compiler;

/// <summary>What a script's <c>#:property</c> lines ask for. It is stored with the source, and a default means "not asked".</summary>
internal sealed partial record BuildProperties
{
    // The code that is compiled with every script needs this much.
    private const int OldestLanguage = 12;

    // They are about publishing, packing, documents and analyzers, none of which a job has.
    private static readonly string[] HarmlessStarts =
    [
        "Publish", "Pack", "Trim", "Tool", "Ilc", "Analysis", "Generate", "Debug", "Strip", "Include", "Restore", "NuGet", "Enable",
        "Enforce", "Experimental", "Is", "Run", "Suppress", "SelfContained", "RuntimeIdentifier", "UseAppHost", "Optimiz", "OutputType",
        "OutputPath", "RootNamespace", "Deterministic", "Authors", "Description", "Copyright", "SatelliteResourceLanguages",
        "ManagePackageVersionsCentrally", "RollForward", "WarningLevel", "WarningsNotAsErrors", "TieredPGO", "TieredCompilation",
    ];

    public string? Nullable { get; init; }

    public string? LangVersion { get; init; }

    public IReadOnlyList<string>? Symbols { get; init; }

    public IReadOnlyList<string>? NoWarn { get; init; }

    public bool RefusesUnsafe { get; init; }

    public bool LacksImplicitUsings { get; init; }

    public bool ChecksOverflow { get; init; }

    public bool? InvariantGlobalization { get; init; }

    /// <summary>With one more line. Later lines win.</summary>
    /// <exception cref="RefusalException">The line or its value is malformed.</exception>
    public BuildProperties With(string line, Action<string> warn)
    {
        if (Assignment().Match(line) is not { Success: true, Groups: var parts })
        {
            throw new RefusalException("this sets no property. Write #:property Name=Value.");
        }

        var (name, value) = (parts[1].Value, parts[2].Value.Trim().Trim('"'));
        bool IsOn() => OneOf(name, value, "true", "false", "enable", "disable") is "true" or "enable";
        switch (name.ToUpperInvariant())
        {
            case "NULLABLE":
                return this with { Nullable = OneOf(name, value, "enable", "disable", "warnings", "annotations") };
            case "LANGVERSION":
                return this with { LangVersion = Language(value, warn) };
            case "DEFINECONSTANTS":
                return this with { Symbols = [.. Symbols ?? [], .. ListIn(name, value, warn)] };
            case "NOWARN":
                return this with { NoWarn = [.. NoWarn ?? [], .. ListIn(name, value, warn)] };
            case "ALLOWUNSAFEBLOCKS":
                return this with { RefusesUnsafe = !IsOn() };
            case "IMPLICITUSINGS":
                return this with { LacksImplicitUsings = !IsOn() };
            case "CHECKFOROVERFLOWUNDERFLOW":
                return this with { ChecksOverflow = IsOn() };
            case "INVARIANTGLOBALIZATION":
                return this with { InvariantGlobalization = IsOn() };
        }

        if (!IsHarmless(name, value))
        {
            warn($"the property {name}={value} has no effect in a job. If it matters, build that code in a project, and use #:project.");
        }

        return this;
    }

    private static bool IsHarmless(string name, string value) => name.ToUpperInvariant() switch
    {
        "TARGETFRAMEWORK" or "TARGETFRAMEWORKS" => value == "" || value.Split(';').Any(RunsHere),
        "TREATWARNINGSASERRORS" => value.Equals("false", StringComparison.OrdinalIgnoreCase),
        "JSONSERIALIZERISREFLECTIONENABLEDBYDEFAULT" => value.Equals("true", StringComparison.OrdinalIgnoreCase),
        "ENABLEPREVIEWFEATURES" or "ENABLEUNSAFEBINARYFORMATTERSERIALIZATION" => false,
        _ => HarmlessStarts.Any(start => name.StartsWith(start, StringComparison.OrdinalIgnoreCase)),
    };

    private static bool RunsHere(string framework) => framework.StartsWith("net", StringComparison.OrdinalIgnoreCase)
        && Version.TryParse(framework[3..], out var version) && version.Major <= Environment.Version.Major;

    private static string OneOf(string name, string value, params string[] known) =>
        known.FirstOrDefault(word => word.Equals(value, StringComparison.OrdinalIgnoreCase))
        ?? throw new RefusalException($"{name} is one of {string.Join(", ", known)}, and not '{value}'.");

    private static string Language(string value, Action<string> warn)
    {
        if (!int.TryParse(value.Split('.')[0], out var major))
        {
            return OneOf("LangVersion, if it is no number,", value, "latest", "latestMajor", "preview", "default");
        }

        var nearest = Math.Clamp(major, OldestLanguage, Environment.Version.Major + 4);
        if (nearest != major)
        {
            warn($"a job cannot be compiled as C# {value}, so this one is C# {nearest}.");
        }

        return $"{nearest}";
    }

    // "$(DefineConstants);FAST" adds to the list, and so does "FAST".
    private static List<string> ListIn(string name, string value, Action<string> warn)
    {
        var words = value.Replace($"$({name})", "", StringComparison.OrdinalIgnoreCase).Replace("%3B", ";")
            .Split([';', ',', ' '], StringSplitOptions.RemoveEmptyEntries).ToLookup(Word().IsMatch);
        foreach (var word in words[false])
        {
            warn($"'{word}' in {name} is left out, because it is not a plain name.");
        }

        return [.. words[true]];
    }

    [GeneratedRegex(@"^([A-Za-z_][\w.-]*)(?:\s*=|\s)(.*)$")]
    private static partial Regex Assignment();

    [GeneratedRegex(@"^\w+$")]
    private static partial Regex Word();
}
