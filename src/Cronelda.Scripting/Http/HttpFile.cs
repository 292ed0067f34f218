using System.Text.Json;
using System.Text.RegularExpressions;

namespace Cronelda.Scripting.Http;

/// <summary>A piece of an .http file, with its <c>{{NAME}}</c>s still in it.</summary>
internal sealed record Template(string Text, int Line);

internal sealed class HttpFileException(int line, string message) : Exception(message)
{
    public int Line => line;
}

/// <summary>One request of a file, with its tags (<c># @name value</c>), and the variables as they are at its place.</summary>
internal sealed partial record HttpCall(
    string Method,
    Template Url,
    IReadOnlyList<(string Name, Template Value)> Headers,
    IReadOnlyList<Template> Body,
    IReadOnlyDictionary<string, Template> Tags,
    IReadOnlyDictionary<string, Template> Variables)
{
    /// <summary>The URL was put together from a path and a <c>Host</c> header.</summary>
    public bool MayLackScheme { get; init; }

    public string? Name => Tags.GetValueOrDefault("name")?.Text;

    /// <summary>The statuses that count as success, such as 404 or 2xx. Empty if <c>@expect</c> cannot be read.</summary>
    public IReadOnlyList<string> Expected =>
        [.. Statuses().Match(Tags.GetValueOrDefault("expect")?.Text.ToLowerInvariant() ?? "2xx")
            .Groups[1].Captures.Select(code => code.Value)];

    public bool Expects(int status) => Expected.DefaultIfEmpty("2xx").Any(code => code == $"{status}" || code == $"{status / 100}xx");

    public Template? Header(string name) =>
        Headers.FirstOrDefault(header => header.Name.Equals(name, StringComparison.OrdinalIgnoreCase)).Value;

    [GeneratedRegex("^(?:([1-5](?:xx|[0-9]{2}))(?:[, ]+|$))+$")]
    private static partial Regex Statuses();
}

/// <summary>The requests of an .http file. The host reads it to check it, and the worker to send it.</summary>
/// <param name="Calls">In order. There is at least one.</param>
/// <param name="Scripts">The lines at which the editors' scripts and redirections begin, which are passed over.</param>
internal sealed partial record HttpFile(IReadOnlyList<HttpCall> Calls, IReadOnlyList<int> Scripts)
{
    private const int MostCalls = 500;

    /// <param name="text">The whole file.</param>
    /// <param name="environment">Further variables, as a JSON object of strings. The file's own win.</param>
    public static HttpFile Parse(string text, string? environment = null)
    {
        var reader = new HttpReader(text);
        var calls = new List<HttpCall>();
        while (reader.Next() is { } call)
        {
            calls.Add(calls.Count < MostCalls
                ? call
                : throw new HttpFileException(call.Url.Line, $"a job can have {MostCalls} requests at most. Split the file."));
        }

        if (calls.Count == 0)
        {
            throw new HttpFileException(1, $"there is no request. Write one, such as {HttpReader.Example}.");
        }

        // Their lines are below 0, so that each has one of its own.
        var outer = JsonElement.Parse(environment ?? "{}").EnumerateObject()
            .Select((variable, index) => (variable.Name, Value: new Template($"{variable.Value}", -1 - index))).ToList();
        calls = calls.ConvertAll(call => call with { Variables = VariablesAt(call.Url.Line, reader.Variables, outer) });
        return new HttpFile(calls, reader.Scripts);
    }

    public static bool IsHeaderName(string name) => HeaderName().IsMatch(name);

    /// <summary>The file of a body line <c>&lt; ./file.json</c>, or null. Only <c>&lt;@</c> gives an encoding.</summary>
    public static (string Path, string? Encoding)? IncludedFile(Template line) => Include().Match(line.Text) is { Success: true } match
        ? (match.Groups["path"].Value.Trim(), match.Groups["encoding"].Success ? match.Groups["encoding"].Value : null)
        : null;

    // The last value above the request holds, or else the first below it.
    private static Dictionary<string, Template> VariablesAt(
        int line, List<(string Name, Template Value)> inFile, List<(string Name, Template Value)> outer)
    {
        var variables = new Dictionary<string, Template>();
        var (above, below) = (inFile.Where(each => each.Value.Line < line), inFile.Where(each => each.Value.Line > line));
        foreach (var (name, value) in outer.Concat(below.Reverse()).Concat(above))
        {
            variables[name] = value;
        }

        return variables;
    }

    [GeneratedRegex(@"^[-!#$%&'*+.^_`|~0-9A-Za-z]+\z")]
    private static partial Regex HeaderName();

    [GeneratedRegex(@"^<(?:@(?<encoding>[-\w]*))? (?<path>.*)")]
    private static partial Regex Include();
}
