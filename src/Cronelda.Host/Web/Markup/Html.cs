using System.Globalization;
using System.Net;
using System.Runtime.CompilerServices;
using System.Text;

namespace Cronelda.Host.Web.Markup;

/// <summary>
/// Markup. It comes only from an interpolated string in the source, and every string in its holes is encoded, so there is
/// no way to turn a user's text into it. An attribute with a hole must be in quotes.
/// </summary>
[InterpolatedStringHandler]
internal sealed class Html(int literalLength, int formattedCount)
{
    private readonly StringBuilder markup = new(literalLength + (16 * formattedCount));

    public static Html None => new(0, 0);

    /// <summary>Marks an interpolated string as markup where the compiler would take it for a string.</summary>
    public static Html Of(Html html) => html;

    public static Html If(bool condition, Html html) => condition ? html : None;

    public static Html Each<T>(IEnumerable<T> items, Func<T, Html> render)
    {
        var all = None;
        foreach (var item in items)
        {
            all.AppendFormatted(render(item));
        }

        return all;
    }

    public void AppendLiteral(string literal) => markup.Append(literal);

    public void AppendFormatted(Html? html) => markup.Append(html?.markup);

    public void AppendFormatted(string? text) => markup.Append(WebUtility.HtmlEncode(text));

    public void AppendFormatted(double number, string format = "0.##") =>
        markup.Append(number.ToString(format, CultureInfo.InvariantCulture));

    public override string ToString() => markup.ToString();
}
