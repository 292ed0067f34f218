using Cronelda.Host.Access;
using Cronelda.Host.Api.Services;
using Cronelda.Host.Engine;
using Cronelda.Host.Storage;
using Microsoft.AspNetCore.Http;

namespace Cronelda.Host.Web.Actions;

/// <summary>Signing in and out, the first user, and one's own password.</summary>
internal static class SignInActions
{
    public static async Task<bool> HasNoUserAsync(PageContext page) => Users.Documents.IsEmpty(await WriterOf(page).FreshStateAsync());

    public static async Task DemandSetupCodeAsync(PageContext page, string code) =>
        page.Api<SetupLink>().Demand(await WriterOf(page).FreshStateAsync(), code);

    public static async Task<IResult> SignInAsync(PageContext page)
    {
        var (writer, http) = (WriterOf(page), page.Http);
        var user = await page.Api<Passwords>().VerifyAsync(
            await writer.FreshStateAsync(), page.Field("name"), page.Field("password"),
            http.Connection.RemoteIpAddress, http.RequestAborted);
        SessionCookie.Write(http, await writer.ChangeAsync(change => Sessions.Begin(change, user)));
        return page.Redirect(OnThisSite(page.Field("to")));
    }

    public static async Task<IResult> SignOutAsync(PageContext page)
    {
        var session = SessionCookie.Read(page.Http)!;
        await WriterOf(page).ChangeAsync(change => Sessions.End(change, session));
        SessionCookie.Write(page.Http, Credential.New());
        return page.Redirect(Links.SignIn);
    }

    public static async Task<IResult> SetUpAsync(PageContext page)
    {
        var (writer, link, code, name) = (WriterOf(page), page.Api<SetupLink>(), page.Field("code"), page.Field("name"));

        // Before the slow hash, so that a stranger cannot cause one; and again in the transaction, so that the link works once.
        link.Demand(writer.State, code);
        var hash = Passwords.Hash(page.Field("password"));
        SessionCookie.Write(page.Http, await writer.ChangeAsync(change =>
        {
            link.Demand(change.State, code);
            return Sessions.Begin(change, Users.Add(change, name, Role.Admin, hash, "the setup link"));
        }));
        return page.Redirect("/");
    }

    public static async Task<IResult> ChangePasswordAsync(PageContext page)
    {
        await page.CallAsync(page.Api<AccessApi>().ChangePassword, new V1.ChangePasswordRequest
        {
            Name = page.Caller!.Name,
            Password = page.Field("password"),
            NewPassword = page.Field("new"),
        });
        return page.Redirect(Links.SignIn);
    }

    private static StateWriter WriterOf(PageContext page) => page.Api<HostEngine>().Writer;

    // Browsers read "//host", "/\host" and either with a tab in it as another site.
    private static string OnThisSite(string url) =>
        url is ['/', not '/', ..] && url.All(character => character is > ' ' and <= '~' and not '\\') ? url : "/";
}
