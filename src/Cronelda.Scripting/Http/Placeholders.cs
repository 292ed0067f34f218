using System.Text;
using System.Text.RegularExpressions;

namespace Cronelda.Scripting.Http;

/// <summary>The author's own text, or the name of a value that comes from outside the file.</summary>
/// <remarks>Each <c>{{%name}}</c> around it is one of its encodings. It knows its place in the variable that it comes from.</remarks>
internal readonly record struct Part(string Text, bool IsName, int Encodings = 0, (int Line, int Piece)? InVariable = null)
{
    public string Encoded(string value) => Enumerable.Range(0, Encodings).Aggregate(value, (text, _) => Uri.EscapeDataString(text));
}

/// <summary>Takes templates apart. A value from outside is never searched for more placeholders.</summary>
internal sealed partial class Placeholders(HttpCall call, IEnumerable<string> parameters)
{
    private const int MostParts = 10_000;

    private readonly HashSet<string> parameters = [.. parameters];

    /// <summary>Whether a URL that begins so has its scheme, host and port behind it.</summary>
    public static bool IsPastHost(string start) => PastHost().IsMatch(start);

    /// <summary>Whether a value between these lands in a URL's <c>user:password@</c>.</summary>
    public static bool IsInCredentials(string before, IEnumerable<Part> after) =>
        before.Contains("://", StringComparison.Ordinal) && !IsPastHost(before)
        && after.Where(part => !part.IsName).SelectMany(part => part.Text).FirstOrDefault("@/?#".Contains) == '@';

    /// <summary>
    /// File variables are replaced by their text. A parameter wins over a variable of its name, and <c>{{}}</c> is nothing.
    /// </summary>
    public List<Part> Split(Template template)
    {
        var parts = new List<Part>();
        Add(template, parts, [], encodings: 0);
        return parts;
    }

    /// <summary>The values from outside that have a say in where the request goes.</summary>
    public IEnumerable<string> NamesInHost()
    {
        var start = new StringBuilder();
        var inUrl = Split(call.Url).TakeWhile(part => !IsPastHost(start.Append(part.IsName ? "x" : part.Text).ToString()));
        var inHeader = call.Headers.Where(header => header.Name.Equals("Host", StringComparison.OrdinalIgnoreCase))
            .SelectMany(header => Split(header.Value));
        return [.. inUrl.Concat(inHeader).Where(part => part.IsName).Select(part => part.Text)];
    }

    private void Add(Template template, List<Part> parts, string[] within, int encodings)
    {
        var pieces = Placeholder().Split(template.Text);
        for (var index = 0; index < pieces.Length; index++)
        {
            var name = pieces[index].Trim().TrimStart('%');
            var ownEncodings = encodings + (pieces[index].Trim().StartsWith('%') ? 1 : 0);
            if (parts.Count > MostParts || within.Length > 50 || (index % 2 == 1 && within.Contains(name)))
            {
                throw new HttpFileException(
                    template.Line, "the variables refer to each other without end. Give one of them a plain value.");
            }

            if (index % 2 == 0 || name == "")
            {
                var literal = new Part(index % 2 == 0 ? pieces[index] : "", IsName: false, encodings);
                parts.Add(literal with { Text = literal.Encoded(literal.Text) });
            }
            else if (!parameters.Contains(name) && call.Variables.TryGetValue(name, out var variable))
            {
                Add(variable, parts, [.. within, name], ownEncodings);
            }
            else
            {
                parts.Add(new Part(name, IsName: true, ownEncodings, within.Length > 0 ? (template.Line, index) : null));
            }
        }
    }

    [GeneratedRegex(@"\{\{( *(?:%?[\w$][^{}""\n]{0,200})?)\}\}")]
    private static partial Regex Placeholder();

    [GeneratedRegex(@"^(?>[^/?#]*://|)[^/?#]+[/?#]")]
    private static partial Regex PastHost();
}
