using System.Text.Json;
using System.Text.RegularExpressions;
using System.Xml;
using System.Xml.XPath;

namespace Cronelda.Scripting.Http;

/// <summary>What a request was answered with. Of a long body, only the start is kept.</summary>
internal sealed record Answer(IReadOnlyDictionary<string, string> Headers, string Body, bool IsWhole);

/// <summary>A placeholder such as <c>login.response.body.$.token</c> or <c>login.response.headers.Location</c>.</summary>
internal sealed partial record ResponseValue(string Request, bool InHeaders, string Path)
{
    public const string Forms =
        "NAME.response.headers.HEADER, NAME.response.body.*, NAME.response.body.$.a[0].b and NAME.response.body./xml/path";

    public const int LargestBody = 8 << 20;

    /// <summary>False for JSONPath's filters and wildcards, which may find many values.</summary>
    public bool CanBeRead => InHeaders || Path == "*" || JsonPath().IsMatch(Path) || (Path[0] == '/' && IsXPath(Path));

    /// <summary>Null for any other placeholder.</summary>
    public static ResponseValue? Parse(string placeholder) => Reference().Match(placeholder) is { Success: true } match
        ? new(match.Groups[1].Value, match.Groups[2].Value == "headers", match.Groups[3].Value)
        : null;

    public string In(Answer answer)
    {
        if (!InHeaders && !answer.IsWhole)
        {
            throw new InvalidOperationException($"The answer to '{Request}' is over {LargestBody >> 20} MB, so no value is taken from it.");
        }

        return Find(answer) ?? throw new InvalidOperationException(
            $"The answer to '{Request}' has no {(InHeaders ? "header " : "value at ")}{Path}. Send that request alone to see what it has.");
    }

    private static bool IsXPath(string path)
    {
        try
        {
            return XPathExpression.Compile(path).ReturnType == XPathResultType.NodeSet;
        }
        catch (XPathException)
        {
            return false;
        }
    }

    private string? Find(Answer answer)
    {
        try
        {
            return InHeaders ? answer.Headers.GetValueOrDefault(Path) : Path == "*" ? answer.Body
                : Path[0] == '/' ? InXml(answer.Body) : InJson(answer.Body);
        }
        catch (Exception error) when (error is JsonException or XmlException or XPathException)
        {
            return null;
        }
    }

    private string? InXml(string body)
    {
        using var reader = XmlReader.Create(new StringReader(body), new XmlReaderSettings { DtdProcessing = DtdProcessing.Ignore });
        return new XPathDocument(reader).CreateNavigator().SelectSingleNode(Path)?.Value;
    }

    private string? InJson(string body)
    {
        var found = JsonElement.Parse(body);
        foreach (var step in JsonPath().Match(Path).Groups["step"].Captures.Select(capture => capture.Value))
        {
            if (found.ValueKind == JsonValueKind.Array && int.TryParse(step, out var index) && index >= 0 && index < found.GetArrayLength())
            {
                found = found[index];
            }
            else if (found.ValueKind != JsonValueKind.Object || !found.TryGetProperty(step, out found))
            {
                return null;
            }
        }

        return found.ValueKind == JsonValueKind.String ? found.GetString() : found.GetRawText();
    }

    [GeneratedRegex(@"^([-\w]+)\.response\.(body|headers)\.(.+)$")]
    private static partial Regex Reference();

    [GeneratedRegex(@"^(?:\$|(?<step>[-\w]+))(?:\.(?<step>[-\w@$:]+)|\.?\[(?<step>[0-9]+)\]|\.?\['(?<step>[^']*)'\])*$")]
    private static partial Regex JsonPath();
}
