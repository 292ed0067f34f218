using Cronelda.Client;
using Cronelda.Host.Access;
using Cronelda.Host.Web.Markup;

namespace Cronelda.Host.Web;

/// <summary>What stands around every page.</summary>
internal static class Layout
{
    // Each icon is a path on a square of 20.
    private static readonly (string Path, string Label, string Call, string Icon)[] Sections =
    [
        ("/", "Overview", "GetStatus", "M3 3h6v8H3zM12 3h5v5h-5zM12 11h5v6h-5zM3 14h6v3H3z"),
        ("/jobs", "Jobs", "ListJobs", "M7 5h10M7 10h10M7 15h10M3 5h.5M3 10h.5M3 15h.5"),
        ("/runs", "Runs", "ListRuns", "M6 4l10 6-10 6z"),
        ("/flags", "Flags", "ListFlags", "M5 17V4h11l-2.5 3.5L16 11H5"),
        ("/alerts", "Alerts", "ListAlerts", "M4 14h12l-1.5-2.5V8a4.5 4.5 0 0 0-9 0v3.5zM8.5 17h3"),
        ("/hosts", "Hosts", "ListWorkers", "M3 4h14v5H3zM3 11h14v5H3zM6 6.5h.5M6 13.5h.5"),
        ("/audit", "Audit log", "ListAudit", "M5 3h7l3 3v11H5zM8 9h4M8 13h4"),
        ("/access", "Users and tokens", "ListUsers", "M10 3a3 3 0 1 0 0 6 3 3 0 0 0 0-6M4 17a6 5 0 0 1 12 0"),
    ];

    private static Html Brand =>
        $"""<a class="brand" href="/"><img src="{Assets.Url("icon.svg")}" alt="" width="26" height="26">Cronelda</a>""";

    public static Html Of(Visit visit, string title, Html body, bool live) => $"""
        <!doctype html>
        <html lang="en">
        <head>
        <meta charset="utf-8">
        <meta name="viewport" content="width=device-width, initial-scale=1">
        <title>{title} · Cronelda</title>
        <link rel="icon" href="{Assets.Url("icon.svg")}">
        <link rel="stylesheet" href="{Assets.Url("site.css")}">
        <script src="{Assets.Url("theme.js")}"></script>
        {Html.Each(Assets.Scripts, script => $"""<script defer src="{Assets.Url(script)}"></script>""")}
        </head>
        <body class="{(visit.Caller is null ? "outside" : "inside")}">
        {(visit.Caller is { } caller ? Navigation(visit, caller) : Brand)}
        <main id="main" tabindex="-1" data-now="{visit.Now.ToUnixTimeMilliseconds()}"{Html.If(live, $" data-live")}>{body}</main>
        <p id="offline" role="status" hidden>The host does not answer, so this may be out of date. Trying again…</p>
        <p id="toast" role="status" hidden></p>
        </body>
        </html>
        """;

    private static Html Navigation(Visit visit, Caller caller)
    {
        var here = "/" + visit.Http.Request.Path.Value!.Split('/')[1];
        Html Entry((string Path, string Label, string Call, string Icon) section) => Html.If(visit.May(section.Call), $"""
            <a href="{section.Path}"{Html.If(section.Path == (here == "/new" ? "/jobs" : here), $" aria-current=\"page\"")}>
            <svg viewBox="0 0 20 20" aria-hidden="true"><path d="{section.Icon}"/></svg>{section.Label}</a>
            """);
        return $"""
            <a class="skip" href="#main">Skip to the content</a>
            <aside>
              {Brand}
              <nav aria-label="Sections">{Html.Each(Sections, Entry)}</nav>
              <div class="account">
                <a href="/account"><b>{caller.Name}</b><small>{Display.Word(caller.Role)}</small></a>
                <button id="theme" class="quiet" aria-label="Switch between light and dark" title="Light or dark">
                  <svg viewBox="0 0 20 20" aria-hidden="true"><circle cx="10" cy="10" r="7"/>
                  <path class="solid" d="M10 3a7 7 0 0 1 0 14z"/></svg>
                </button>
                {visit.Button(Rules.UseDashboard, "/sign-out", "Sign out", "quiet")}
              </div>
            </aside>
            """;
    }
}
