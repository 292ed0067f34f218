using System.Text.Json;
using Cronelda.Host.Compiler;

namespace Cronelda.Host.Jobs.Http;

/// <summary>The variables of one environment in the editors' <c>http-client.env.json</c>.</summary>
internal static class HttpEnvironment
{
    public const string FileName = "http-client.env.json";

    private const string Shared = "$shared";

    private static readonly JsonDocumentOptions AsEditorsSaveIt =
        new() { AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip };

    /// <summary>As a JSON object of strings. Null for a job that has no environment.</summary>
    public static string? Of(ScriptSource source) => source.Data?.FirstOrDefault(file => Path.GetFileName(file.Path) == FileName)?.Text;

    /// <param name="secrets">Left out, so that the file's stand-in for one is neither stored nor sent.</param>
    public static string Condense(string fileText, string name, IReadOnlyCollection<string> secrets)
    {
        var environments = Environments(fileText);
        if (!environments.ContainsKey(name))
        {
            var names = environments.Keys.Except([Shared]).ToList();
            throw new RefusalException(
                $"it has no environment '{Excerpt.Of(name)}'. "
                + $"It has: {Excerpt.Of(names.Count > 0 ? string.Join(", ", names) : "none", 200)}.");
        }

        var variables = new SortedDictionary<string, string>(StringComparer.Ordinal);
        string[] weakestFirst = [Shared, name];
        foreach (var variable in weakestFirst.Where(environments.ContainsKey).SelectMany(key => environments[key].EnumerateObject()))
        {
            // An object says where Visual Studio keeps a secret, which a job gets with @secret.
            variables.Remove(variable.Name);
            if (variable.Value.ValueKind is not (JsonValueKind.Object or JsonValueKind.Null) && !secrets.Contains(variable.Name))
            {
                variables[variable.Name] =
                    variable.Value.ValueKind == JsonValueKind.String ? $"{variable.Value}" : variable.Value.GetRawText();
            }
        }

        return JsonSerializer.Serialize(variables);
    }

    private static Dictionary<string, JsonElement> Environments(string text)
    {
        try
        {
            var environments = new Dictionary<string, JsonElement>();
            var properties = JsonElement.Parse(text, AsEditorsSaveIt).EnumerateObject();
            foreach (var each in properties.Where(each => each.Value.ValueKind == JsonValueKind.Object))
            {
                environments[each.Name] = each.Value;
            }

            return environments;
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            var place = error is JsonException { LineNumber: { } line } ? $" on line {line + 1}" : "";
            throw new RefusalException($$"""its JSON is not right{{place}}. Write it as { "dev": { "host": "example.com" } }.""");
        }
    }
}
