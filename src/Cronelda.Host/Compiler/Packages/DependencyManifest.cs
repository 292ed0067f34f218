using System.Text.Json;
using System.Text.Json.Nodes;

namespace Cronelda.Host.Compiler;

/// <summary>
/// Writes a script's deps.json. The runtime does not need it, but libraries read it to find each other, as Serilog its sinks.
/// </summary>
internal static class DependencyManifest
{
    private static readonly string Target = $".NETCoreApp,Version=v{Environment.Version.Major}.0";

    /// <param name="assemblies">The paths of the assemblies that come from the script's projects and <c>#r</c> lines.</param>
    public static byte[] Write(
        string assemblyName, IReadOnlyList<PackageFiles> packages, IEnumerable<PackageRequest> named, IEnumerable<string> assemblies)
    {
        JsonObject targets = [], libraries = [];
        JsonObject VersionsOf(IEnumerable<string> ids) => new(packages
            .Where(package => ids.Contains(package.Id, StringComparer.OrdinalIgnoreCase))
            .Select(package => Entry(package.Id, package.Version)));

        var ownDependencies = VersionsOf(named.Select(request => request.Id));
        var own = $"{assemblyName}/1.0.0";
        targets[own] = new JsonObject { ["dependencies"] = ownDependencies, ["runtime"] = Assets([assemblyName + ".dll"]) };
        libraries[own] = Library("project");
        foreach (var package in packages)
        {
            var key = $"{package.Id}/{package.Version}";
            targets[key] = new JsonObject
            {
                ["dependencies"] = VersionsOf(package.Dependencies),
                ["runtime"] = Assets(package.Runtime),
                ["native"] = Assets(package.Native),
                ["resources"] = new JsonObject(
                    package.Resources.Select(path => Entry(path, new JsonObject { ["locale"] = path.Split('/')[^2] }))),
            };
            var library = Library("package");
            library["path"] = key.ToLowerInvariant();
            libraries[key] = library;
        }

        foreach (var path in assemblies)
        {
            var name = Path.GetFileNameWithoutExtension(path);
            if (packages.Any(package => package.Id.Equals(name, StringComparison.OrdinalIgnoreCase)))
            {
                continue;
            }

            ownDependencies[name] = "1.0.0";
            targets[$"{name}/1.0.0"] = new JsonObject { ["runtime"] = Assets([Path.GetFileName(path)]) };
            libraries[$"{name}/1.0.0"] = Library("reference");
        }

        var manifest = new JsonObject
        {
            ["runtimeTarget"] = new JsonObject { ["name"] = Target, ["signature"] = "" },
            ["compilationOptions"] = new JsonObject(),
            ["targets"] = new JsonObject { [Target] = targets },
            ["libraries"] = libraries,
        };
        return JsonSerializer.SerializeToUtf8Bytes(manifest);
    }

    private static JsonObject Assets(IEnumerable<string> paths) => new(paths.Select(path => Entry(path, new JsonObject())));

    private static JsonObject Library(string type) => new() { ["type"] = type, ["serviceable"] = false, ["sha512"] = "" };

    private static KeyValuePair<string, JsonNode?> Entry(string key, JsonNode value) => new(key, value);
}
