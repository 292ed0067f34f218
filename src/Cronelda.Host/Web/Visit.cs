using System.Text;
using Cronelda.Client;
using Cronelda.Host.Access;
using Cronelda.Host.Api;
using Cronelda.Host.Api.Services;
using Cronelda.Host.Engine;
using Cronelda.Host.Web.Markup;
using Grpc.Core;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;

namespace Cronelda.Host.Web;

/// <summary>One request for a page: what it asks, the API through which it is answered, and the forms of the answer.</summary>
internal sealed class Visit(HttpContext http)
{
    private string? formToken;

    public HttpContext Http => http;

    /// <summary>Null on the pages that come before sign-in.</summary>
    public Caller? Caller => http.Features.Get<Caller>();

    public DateTimeOffset Now { get; } = http.RequestServices.GetRequiredService<HostEngine>().Clock.GetUtcNow();

    /// <summary>The page's own script is asking, and will show the answer in place.</summary>
    public bool IsScripted => http.Request.Headers.XRequestedWith == "fetch";

    public JobApi Jobs => Api<JobApi>();

    public RunApi Runs => Api<RunApi>();

    public T Api<T>() => ActivatorUtilities.GetServiceOrCreateInstance<T>(http.RequestServices);

    public bool May(string call) => Caller is { } caller && Rules.Allow(caller, call);

    /// <summary>Calls the API, under the same rule as over the wire.</summary>
    public Task<TResponse> AskAsync<TRequest, TResponse>(Func<TRequest, ServerCallContext, Task<TResponse>> method, TRequest request) =>
        method(request, Call(method.Method.Name));

    /// <summary>Null for a job that does not exist.</summary>
    public async Task<V1.GetJobResponse?> FindJobAsync(string name, int slots = 0)
    {
        try
        {
            return await AskAsync(Jobs.GetJob, new V1.GetJobRequest { Name = name, UpcomingCount = slots });
        }
        catch (RefusalException refusal) when (refusal.Kind == RefusalKind.NotFound)
        {
            return null;
        }
    }

    public PageCall Call(string name)
    {
        Rules.Demand(Caller!, name);
        return new PageCall(http, name);
    }

    public string Route(string name) => http.Request.RouteValues[name] as string ?? "";

    public string Query(string name) => http.Request.Query[name].ToString().Trim();

    public string Field(string name) => http.Request.Form[name].ToString().Replace("\r\n", "\n", StringComparison.Ordinal);

    /// <summary>The lines of a text area, each cut in two at a separator.</summary>
    public List<(string Name, string Value)> Pairs(string field, char separator, string example) =>
    [
        .. Field(field).Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries).Select(line =>
            line.Split(separator, 2, StringSplitOptions.TrimEntries) is [{ Length: > 0 } name, var value]
                ? (name, value)
                : throw new RefusalException($"'{Excerpt.Of(line)}' cannot be read. Write one on each line, as in '{example}'.")),
    ];

    /// <summary>The words for an enum of the API, and the empty word for its "unspecified".</summary>
    public static string[] Words<T>()
        where T : struct, Enum => ["", .. Enum.GetValues<T>().Skip(1).Select(Display.Word)];

    public static T Meaning<T>(string word)
        where T : struct, Enum => Array.IndexOf(Words<T>(), word) is var index and >= 0
            ? Enum.GetValues<T>()[index]
            : throw new RefusalException($"'{Excerpt.Of(word)}' is not one of {string.Join(", ", Words<T>()[1..])}.");

    /// <param name="live">The script keeps it up to date.</param>
    public IResult Page(string title, Html body, bool live = true, int status = StatusCodes.Status200OK) =>
        Fragment(Layout.Of(this, title, body, live), status);

    public static IResult Fragment(Html html, int status = StatusCodes.Status200OK) =>
        Results.Text(html.ToString(), "text/html", Encoding.UTF8, status);

    public IResult GoTo(string url)
    {
        http.Response.Headers.Location = url;
        return Results.StatusCode(IsScripted ? StatusCodes.Status204NoContent : StatusCodes.Status303SeeOther);
    }

    public Html Form(string action, Html fields, string submit, Html? attributes = null) => $"""
        <form class="fields" method="post" action="{action}"{attributes}>{AntiForgery()}{fields}
        <p class="notice bad" role="alert" data-keep hidden></p><div class="submit"><button class="primary">{submit}</button></div></form>
        """;

    /// <summary>Nothing for a role that may not make the call.</summary>
    public Html Button(string call, string action, string label, string style = "", Html? fields = null, string question = "") =>
        Html.If(May(call), $"""
            <form class="one-button" method="post" action="{action}" data-key="{action} {label}" data-question="{question}">
            {AntiForgery()}{fields}<button class="{style}">{label}</button></form>
            """);

    public Html Pager(string nextToken)
    {
        var filters = http.Request.Query.Where(pair => pair.Key != "page").Select(pair => (pair.Key, $"{pair.Value}")).ToArray();
        Html Link(string label, string token) =>
            $"""<a class="button" href="{Links.Url(http.Request.Path, [.. filters, ("page", token)])}">{label}</a>""";
        return Html.If(nextToken != "" || Query("page") != "", $"""
            <nav class="pager" aria-label="Pages">
            {Html.If(Query("page") != "", Link("First page", ""))}{Html.If(nextToken != "", Link("Next page", nextToken))}</nav>
            """);
    }

    private Html AntiForgery() => Fields.Hidden(
        SessionCookie.FormField,
        formToken ??= SessionCookie.FormToken(SessionCookie.Read(http) ?? SessionCookie.Write(http, Credential.New())));
}
