namespace Cronelda.Host.Web.Markup;

/// <summary>The controls of forms, each with its label.</summary>
internal static class Fields
{
    public static Html Required => $" required";

    public static Html Input(string label, string name, string value = "", string example = "", Html? attributes = null) => $"""
        <label>{label}<input name="{name}" value="{value}" placeholder="{example}"{attributes}
          autocomplete="off" autocapitalize="off" spellcheck="false"></label>
        """;

    public static Html NewPassword(string label, string name) => $"""
        <label>{label}<input type="password" name="{name}" autocomplete="new-password" minlength="{Access.Passwords.Shortest}"
          placeholder="{Access.Passwords.Shortest} characters or more" required></label>
        """;

    public static Html Password(string label) => $"""
        <label>{label}<input type="password" name="password" autocomplete="current-password" required></label>
        """;

    // A browser drops the first line break in a text area, so it gets one to drop.
    public static Html Area(string label, string name, string value = "", string example = "", int rows = 3) => $"""
        <label>{label}<textarea name="{name}" rows="{rows}" placeholder="{example}" aria-label="{label}" spellcheck="false">
        {value}</textarea></label>
        """;

    public static Html Editor(string label, string name, string text) => $"""
        <div class="editor"><pre aria-hidden="true"></pre>
        <textarea name="{name}" rows="18" wrap="off" aria-label="{label}" autocapitalize="off" spellcheck="false" required>
        {text}</textarea></div>
        """;

    public static Html Choice(string label, string name, IEnumerable<string> words, string chosen = "") =>
        $"<label>{label}{Select(label, name, words, chosen)}</label>";

    /// <param name="none">What the empty word is shown as.</param>
    public static Html Select(string label, string name, IEnumerable<string> words, string chosen, string none = "")
    {
        Html Option(string word) => $"""
            <option value="{word}"{Html.If(word == chosen, $" selected")}>{(word == "" ? none : word)}</option>
            """;
        return $"""<select name="{name}" aria-label="{label}">{Html.Each(words, Option)}</select>""";
    }

    public static Html Tick(string label, string name, bool ticked) =>
        $"""<label class="tick"><input type="checkbox" name="{name}"{Html.If(ticked, $" checked")}>{label}</label>""";

    public static Html Hidden(string name, string value) => $"""<input type="hidden" name="{name}" value="{value}">""";

    public static Html Search(string name, string value, string hint) =>
        $"""<input type="search" name="{name}" value="{value}" placeholder="{hint}" aria-label="{hint}" aria-keyshortcuts="/">""";

    /// <summary>The script applies these as they change, and hides the button.</summary>
    public static Html Filters(Html controls) =>
        $"""<form class="filters" id="filters" role="search" data-keep>{controls}<button class="plain-only">Filter</button></form>""";
}
