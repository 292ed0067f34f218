using Cronelda.Client;
using Cronelda.Host.Access;
using Cronelda.Host.Api.Services;
using Cronelda.Host.Engine;
using Cronelda.Host.Storage;
using Cronelda.Host.Web.Markup;
using Microsoft.AspNetCore.Http;
using static Cronelda.Host.Web.Markup.Fields;
using static Cronelda.Host.Web.Markup.Parts;

namespace Cronelda.Host.Web.Pages;

/// <summary>Signing in and out, the first user, and one's own password.</summary>
internal static class SignInPages
{
    public const string Path = "/sign-in";

    private static Html NameField => $"""
        <label>Name<input name="name" autocomplete="username" autocapitalize="off" spellcheck="false" required autofocus></label>
        """;

    public static async Task<IResult> ShowAsync(Visit visit)
    {
        var nobody = Notice("busy", $"""
            <strong>There is no user yet.</strong>
            <p>The host has printed a link that creates the first. <code>cronelda user list</code> shows it again.</p>
            """);
        var form = visit.Form(Path, $"{Hidden("to", visit.Query("to"))}{NameField}{Password("Password")}", "Sign in");
        var hasNoUser = Users.Documents.IsEmpty(await LedgerOf(visit).FreshStateAsync());
        return visit.Page("Sign in", Panel($"<h1>Sign in</h1>{Html.If(hasNoUser, nobody)}{form}"), live: false);
    }

    public static async Task<IResult> SignInAsync(Visit visit)
    {
        var (writer, http) = (LedgerOf(visit), visit.Http);
        var user = await visit.Api<Passwords>().VerifyAsync(
            await writer.FreshStateAsync(), visit.Field("name"), visit.Field("password"),
            http.Connection.RemoteIpAddress, http.RequestAborted);
        SessionCookie.Write(http, await writer.ChangeAsync(change => Sessions.Begin(change, user)));
        return visit.GoTo(OnThisSite(visit.Field("to")));
    }

    public static async Task<IResult> SignOutAsync(Visit visit)
    {
        var session = SessionCookie.Read(visit.Http)!;
        await LedgerOf(visit).ChangeAsync(change => Sessions.End(change, session));
        SessionCookie.Write(visit.Http, Credential.New());
        return visit.GoTo(Path);
    }

    public static async Task<IResult> ShowSetupAsync(Visit visit)
    {
        visit.Api<SetupLink>().Demand(await LedgerOf(visit).FreshStateAsync(), visit.Query("code"));
        Html fields = $"{Hidden("code", visit.Query("code"))}{NameField}{NewPassword("Password", "password")}";
        return visit.Page("Welcome", live: false, body: Panel($"""
            <h1>Create the first user</h1><p>This user is an admin, and can add the others.</p>
            {visit.Form(SetupLink.Path, fields, "Create and sign in")}
            """));
    }

    public static async Task<IResult> SetUpAsync(Visit visit)
    {
        var (writer, link, code, name) = (LedgerOf(visit), visit.Api<SetupLink>(), visit.Field("code"), visit.Field("name"));

        // Before the slow hash, so that a stranger cannot cause one; and again in the transaction, so that the link works once.
        link.Demand(writer.State, code);
        var hash = Passwords.Hash(visit.Field("password"));
        SessionCookie.Write(visit.Http, await writer.ChangeAsync(change =>
        {
            link.Demand(change.State, code);
            return Sessions.Begin(change, Users.Add(change, name, Role.Admin, hash, "the setup link"));
        }));
        return visit.GoTo("/");
    }

    public static Task<IResult> ShowAccountAsync(Visit visit) => Task.FromResult(visit.Page("Account", live: false, body: $"""
        {Heading($"{visit.Caller!.Name}",
            $"Your role is {Display.Word(visit.Caller.Role)}. {AccessPage.Meaning((V1.Role)visit.Caller.Role)}")}
        <div class="columns">{Card("Change your password", visit.Form(
            "/account",
            $"""{Password("Present password")}{NewPassword("New password", "new")}<small>This signs you out everywhere.</small>""",
            "Change password"))}</div>
        """));

    public static async Task<IResult> ChangePasswordAsync(Visit visit)
    {
        await visit.AskAsync(visit.Api<AccessApi>().ChangePassword, new V1.ChangePasswordRequest
        {
            Name = visit.Caller!.Name,
            Password = visit.Field("password"),
            NewPassword = visit.Field("new"),
        });
        return visit.GoTo(Path);
    }

    private static StateWriter LedgerOf(Visit visit) => visit.Api<HostEngine>().Writer;

    // Browsers read "//host", "/\host" and either with a tab in it as another site.
    private static string OnThisSite(string url) =>
        url is ['/', not '/', ..] && url.All(character => character is > ' ' and <= '~' and not '\\') ? url : "/";
}
