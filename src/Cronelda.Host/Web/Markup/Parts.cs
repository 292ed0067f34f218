using System.Globalization;
using Cronelda.Client;
using Cronelda.V1;
using Google.Protobuf.WellKnownTypes;

namespace Cronelda.Host.Web.Markup;

/// <param name="Style">"wide" is left out on a phone, and "end" is set to the right.</param>
internal sealed record Column<T>(string Title, Func<T, Html> Cell, string Style = "");

/// <summary>What the pages are made of.</summary>
internal static class Parts
{
    public static Html Heading(Html title, Html? below = null, Html? actions = null) => $"""
        <header class="heading" id="heading"><div><h1>{title}</h1><p>{below}</p></div><div class="actions">{actions}</div></header>
        """;

    // The id keeps a card, with its focus and what was typed in it, in place when the page refreshes around it.
    public static Html Card(string title, Html body, Html? aside = null) => $"""
        <section class="card" id="card-{title.Replace(' ', '-')}"><header><h2>{title}</h2>{aside}</header>{body}</section>
        """;

    public static Html Panel(Html body) => $"""<section class="card">{body}</section>""";

    public static Html Empty(string headline, Html advice) => $"""<div class="empty"><strong>{headline}</strong><p>{advice}</p></div>""";

    public static Html Notice(string tone, Html text) => $"""<div class="notice {tone}">{text}</div>""";

    public static Html Badge(string word, string tone = "") => $"""<span class="badge {tone}">{word}</span>""";

    public static Html Faint(string text) => Html.If(text != "", $"""<small>{Excerpt.Of(Display.FirstLine(text), 300)}</small>""");

    public static Html Fact(string name, string value) => Html.If(value != "", Fact(name, Html.Of($"{value}")));

    public static Html Fact(string name, Html value) => $"<div><dt>{name}</dt><dd>{value}</dd></div>";

    /// <summary>"3m ago" or "in 5s". The script keeps it current, and writes all times in the reader's zone.</summary>
    public static Html Relative(Timestamp? time) => Time(time, "relative");

    public static Html Moment(Timestamp? time) => Time(time, "moment");

    public static Html Time(Timestamp? time, string form) => time?.ToDateTimeOffset() is { } at
        ? Html.Of($"""<time datetime="{Utc(at, "o")}" data-as="{form}">{Utc(at, "yyyy-MM-dd HH:mm:ss")} UTC</time>""")
        : Html.None;

    public static Html Slots(IEnumerable<Timestamp> slots) =>
        $"""<ol class="slots">{Html.Each(slots, slot => $"<li>{Moment(slot)}<small>{Relative(slot)}</small></li>")}</ol>""";

    public static Html Diagnostics(IEnumerable<Diagnostic> all) => Html.Each(all.Take(30), found => Notice(
        found.IsError ? "bad" : "warn",
        $"""
        <strong>{(found.IsError ? "Error" : "Warning")} {found.Code}</strong>
        {Html.If(found.Line > 0, $"""<span data-line="{found.Line}">in {Path.GetFileName(found.File)}, line {found.Line}</span>""")}
        <p>{Excerpt.Of(found.Message, 1000)}</p>
        """));

    /// <param name="key">Tells the rows apart, so that a refresh never puts another row's button under the focus.</param>
    public static Html Table<T>(IReadOnlyCollection<T> rows, Func<T, string> key, Html whenEmpty, params Column<T>[] columns)
    {
        Html Row(T row) => $"""
            <tr data-key="{key(row)}">{Html.Each(columns, column => $"""<td class="{column.Style}">{column.Cell(row)}</td>""")}</tr>
            """;
        return rows.Count == 0 ? whenEmpty : Html.Of($"""
            <div class="scroll"><table>
            <thead><tr>{Html.Each(columns, column => $"""<th scope="col" class="{column.Style}">{column.Title}</th>""")}</tr></thead>
            <tbody>{Html.Each(rows, Row)}</tbody>
            </table></div>
            """);
    }

    private static string Utc(DateTimeOffset time, string format) => time.UtcDateTime.ToString(format, CultureInfo.InvariantCulture);
}
