using System.Data.Common;
using Cronelda.Host.Access;
using Cronelda.Host.Api;
using Cronelda.Host.Api.Services;
using Cronelda.Host.Web.Markup;
using Cronelda.Host.Web.Pages;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Routing;

namespace Cronelda.Host.Web;

/// <summary>The dashboard's addresses, each with the call of the API whose rule guards it, and what all their answers share.</summary>
internal static class Dashboard
{
    private const string Policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        + "form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

    private const int LargestFormOfAStranger = 16 << 10;

    public static void Map(IEndpointRouteBuilder routes)
    {
        Get("/assets/{name}", null, Assets.ServeAsync);
        Get(SignInPages.Path, null, SignInPages.ShowAsync);
        Post(SignInPages.Path, null, SignInPages.SignInAsync);
        Get(SetupLink.Path, null, SignInPages.ShowSetupAsync);
        Post(SetupLink.Path, null, SignInPages.SetUpAsync);
        Post("/sign-out", Rules.UseDashboard, SignInPages.SignOutAsync);
        Get("/account", Rules.UseDashboard, SignInPages.ShowAccountAsync);
        Post("/account", nameof(AccessApi.ChangePassword), SignInPages.ChangePasswordAsync);

        Get("/", nameof(HostApi.GetStatus), OverviewPage.ShowAsync);
        Get("/jobs", nameof(JobApi.ListJobs), JobsPage.ShowAsync);
        Get("/jobs/{name}", nameof(JobApi.GetJob), JobPage.ShowAsync);
        Post("/jobs/{name}/trigger", nameof(JobApi.TriggerJob), JobActions.TriggerAsync);
        Post("/jobs/{name}/start", nameof(JobApi.StartJob), JobActions.StartAsync);
        Post("/jobs/{name}/pause", nameof(JobApi.PauseJob), JobActions.PauseAsync);
        Post("/jobs/{name}/stop", nameof(JobApi.StopJob), JobActions.StopAsync);
        Post("/jobs/{name}/kill", nameof(JobApi.KillJob), JobActions.KillAsync);
        Post("/jobs/{name}/reschedule", nameof(JobApi.RescheduleJob), JobActions.RescheduleAsync);
        Post("/jobs/{name}/preview", nameof(JobApi.PreviewSchedule), JobPreview.OfScheduleAsync);
        Post("/jobs/{name}/remove", nameof(JobApi.RemoveJob), JobActions.RemoveAsync);
        Get("/jobs/{name}/edit", nameof(JobApi.ReplaceJob), JobForm.ShowEditAsync);
        Post("/jobs/{name}/edit", nameof(JobApi.ReplaceJob), JobForm.ReplaceAsync);
        Post("/jobs/{name}/check", nameof(JobApi.CheckJob), JobPreview.OfJobAsync);
        Get("/new", nameof(JobApi.AddJob), JobForm.ShowNewAsync);
        Post("/new", nameof(JobApi.AddJob), JobForm.AddAsync);
        Post("/new/check", nameof(JobApi.CheckJob), JobPreview.OfJobAsync);

        Get("/runs", nameof(RunApi.ListRuns), RunsPage.ShowAsync);
        Get("/runs/{id}", nameof(RunApi.GetRun), RunPage.ShowAsync);
        Get("/runs/{id}/output", nameof(RunApi.StreamOutput), RunOutput.WholeAsync);
        Get("/runs/{id}/follow", nameof(RunApi.StreamOutput), RunOutput.FollowAsync, streams: true);
        Post("/runs/{id}/kill", nameof(RunApi.KillRun), RunPage.KillAsync);

        Get("/flags", nameof(FlagApi.ListFlags), FlagsPage.ShowAsync);
        Post("/flags", nameof(FlagApi.SetFlag), FlagsPage.SetAsync);
        Post("/flags/remove", nameof(FlagApi.RemoveFlag), FlagsPage.RemoveAsync);
        Get("/alerts", nameof(AlertApi.ListAlerts), AlertsPage.ShowAsync);
        Post("/alerts/test", nameof(AlertApi.TestChannel), AlertsPage.TestAsync);
        Get("/hosts", nameof(HostApi.ListWorkers), HostsPage.ShowAsync);
        Get("/audit", nameof(AuditApi.ListAudit), AuditPage.ShowAsync);

        Get("/access", nameof(AccessApi.ListUsers), AccessPage.ShowAsync);
        Post("/access/users", nameof(AccessApi.AddUser), AccessPage.AddUserAsync);
        Post("/access/users/update", nameof(AccessApi.UpdateUser), AccessPage.UpdateUserAsync);
        Post("/access/users/remove", nameof(AccessApi.RemoveUser), AccessPage.RemoveUserAsync);
        Post("/access/tokens", nameof(AccessApi.CreateToken), AccessPage.CreateTokenAsync);
        Post("/access/tokens/remove", nameof(AccessApi.RemoveToken), AccessPage.RemoveTokenAsync);

        void Get(string path, string? call, Func<Visit, Task<IResult>> answer, bool streams = false) =>
            Guard(routes.MapGet(path, context => AnswerAsync(context, answer)), call, streams);

        void Post(string path, string? call, Func<Visit, Task<IResult>> answer) =>
            Guard(routes.MapPost(path, context => AnswerAsync(context, answer)), call, streams: false);
    }

    /// <summary>An address that does not exist counts as a page when a browser asks for it.</summary>
    public static bool IsPage(HttpContext context) => context.GetEndpoint() is RouteEndpoint endpoint
        ? endpoint.Metadata.GetMetadata<PageMark>() is not null
        : context.Request.Headers.Accept.ToString().Contains("text/html", StringComparison.Ordinal);

    public static Task RefuseAsync(HttpContext context, RefusalException refusal)
    {
        Protect(context.Response);
        var (visit, request, status) = (new Visit(context), context.Request, Refusals.CodesOf(refusal.Kind).Http);
        var signedOut = refusal.Kind == RefusalKind.Unauthenticated && request.Headers.Authorization.Count == 0;
        var message = signedOut ? "You are signed out. Copy what you have typed, reload the page and sign in." : refusal.Message;
        var title =
            refusal.Kind switch { RefusalKind.NotFound => "Not found", RefusalKind.Forbidden => "Not allowed", _ => "That did not work" };
        var back = request.Path == "/" ? "" : request.Path + request.QueryString;
        var answer = signedOut && HttpMethods.IsGet(request.Method) ? visit.GoTo(Links.Url(SignInPages.Path, ("to", back)))
            : visit.IsScripted && HttpMethods.IsPost(request.Method) ? Results.Text(message, statusCode: status)
            : visit.Page(title, Explanation(title, message), live: false, status);
        return answer.ExecuteAsync(context);
    }

    private static Html Explanation(string title, string message) => Parts.Panel($"""
        <div class="empty"><h1>{title}</h1><p>{message}</p><a class="button" href="/">Go to the overview</a></div>
        """);

    private static void Guard(IEndpointConventionBuilder endpoint, string? call, bool streams) =>
        (call is null ? endpoint.AllowAnonymous() : endpoint.WithMetadata(new ServesCall(call, streams))).WithMetadata(new PageMark());

    private static void Protect(HttpResponse response)
    {
        var headers = response.Headers;
        (headers.ContentSecurityPolicy, headers.XContentTypeOptions, headers.CacheControl) = (Policy, "nosniff", "no-store");
        (headers["Referrer-Policy"], headers["Cross-Origin-Opener-Policy"]) = ("same-origin", "same-origin");
    }

    private static async Task AnswerAsync(HttpContext context, Func<Visit, Task<IResult>> answer)
    {
        Protect(context.Response);
        var visit = new Visit(context);
        try
        {
            if (HttpMethods.IsPost(context.Request.Method))
            {
                await ReadFormAsync(visit);
                SessionCookie.DemandOwnForm(context, visit.Field(SessionCookie.FormField));
            }

            await (await answer(visit)).ExecuteAsync(context);
        }
        catch (Exception error) when (error is DbException or TimeoutException)
        {
            throw Refusals.DatabaseIsDown(error);
        }
        catch (OperationCanceledException) when (context.RequestAborted.IsCancellationRequested)
        {
            context.Abort();
        }
    }

    private static async Task ReadFormAsync(Visit visit)
    {
        var size = visit.Http.Features.GetRequiredFeature<IHttpMaxRequestBodySizeFeature>();
        size.MaxRequestBodySize = visit.Caller is null ? LargestFormOfAStranger : size.MaxRequestBodySize;
        try
        {
            await visit.Http.Request.ReadFormAsync(
                new FormOptions { ValueLengthLimit = RequestLimit.Largest }, visit.Http.RequestAborted);
        }
        catch (Exception error) when (error is InvalidDataException or InvalidOperationException or IOException or NotSupportedException)
        {
            throw new RefusalException($"The form cannot be read: {error.Message.TrimEnd('.')}. Reload the page, and send it again.");
        }
    }

    private sealed class PageMark;
}
