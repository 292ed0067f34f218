using System.Collections;
using System.Globalization;
using Microsoft.CodeAnalysis.CSharp.Scripting.Hosting;
using Microsoft.CodeAnalysis.Scripting.Hosting;

namespace Cronelda.Repl;

/// <summary>A value as the prompt shows it. Roslyn would show a query and an anonymous object by their insides.</summary>
internal static class ValueText
{
    private const int MostItems = 100;
    private const int Deepest = 3;

    private static readonly PrintOptions Options = new() { MaximumOutputLength = 16 << 10, EscapeNonPrintableCharacters = false };

    public static string Of(object? value, int depth = 0)
    {
        if (depth <= Deepest && value?.GetType() is { } type && type.Name.Contains("AnonymousType", StringComparison.Ordinal))
        {
            return Braces(type.GetProperties().Select(property => $"{property.Name} = {Of(property.GetValue(value), depth + 1)}"));
        }

        if (depth <= Deepest && value is IEnumerable sequence and not IDictionary && !DescribesItself(sequence))
        {
            var items = sequence.Cast<object?>().Take(MostItems + 1);
            return Braces(items.Select((item, index) => index < MostItems ? Of(item, depth + 1) : "…"));
        }

        var hasLiteral = value is null or string or char or bool;
        return !hasLiteral && DescribesItself(value!)
            ? Convert.ToString(value, CultureInfo.InvariantCulture) ?? ""
            : CSharpObjectFormatter.Instance.FormatObject(value, Options);
    }

    private static bool DescribesItself(object value) =>
        value.GetType().GetMethod(nameof(ToString), Type.EmptyTypes)?.DeclaringType is var owner
        && owner != typeof(object) && owner != typeof(ValueType);

    private static string Braces(IEnumerable<string> parts) => string.Join(", ", parts) is [_, ..] all ? $"{{ {all} }}" : "{ }";
}
