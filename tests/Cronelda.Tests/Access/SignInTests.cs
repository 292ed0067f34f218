using System.Net;
using Cronelda.Tests.Web;
using Cronelda.V1;
using Grpc.Core;
using Passwords = Cronelda.Host.Access.Passwords;

namespace Cronelda.Tests.Access;

[Collection(Accounts.Name)]
public sealed class SignInTests(SharedHost shared)
{
    private RunningHost Host => shared.Host;

    [Fact]
    public async Task A_session_is_a_new_guarded_cookie_that_opens_pages_but_not_the_api_and_ends_on_sign_out()
    {
        await Accounts.AddUserAsync(Host, "cookie", Role.Viewer);
        using var visitor = new Visitor(Host);
        await visitor.GetAsync("/sign-in");
        var before = visitor.Session;
        var cookie = (await visitor.SignInAsync("COOKIE")).Headers.GetValues("Set-Cookie").Single();
        Assert.NotEqual(before, visitor.Session);
        Assert.Contains("samesite=lax; httponly", cookie);

        var policy = (await visitor.GetAsync("/")).Is(HttpStatusCode.OK).Headers.GetValues("Content-Security-Policy").Single();
        Assert.StartsWith("default-src 'none'", policy);
        Assert.DoesNotContain("unsafe", policy);
        (await visitor.GetAsync("/api/v1/jobs")).Is(HttpStatusCode.Unauthorized);

        var session = visitor.Session;
        await visitor.PostAsync("/sign-out");
        visitor.Session = session;
        Assert.Equal("/sign-in?to=%2Fjobs", (await visitor.GetAsync("/jobs")).Location);
    }

    [Fact]
    public async Task Sign_in_says_the_same_of_a_wrong_name_and_a_wrong_password_and_stops_after_ten_tries()
    {
        await Accounts.AddUserAsync(Host, "forgetful", Role.Viewer);
        using var visitor = new Visitor(Host);
        (await visitor.SignInAsync("nobody")).Is(HttpStatusCode.Forbidden, "The name or the password is wrong.");
        for (var i = 0; i < Passwords.TriesAMinute; i++)
        {
            (await visitor.SignInAsync("forgetful", "wrong")).Is(HttpStatusCode.Forbidden, "The name or the password is wrong.");
        }

        (await visitor.SignInAsync("Forgetful ")).Is(HttpStatusCode.TooManyRequests, "Wait a minute");
        using var other = await Visitor.SignedInAsync(Host, "bystander", Role.Viewer);
    }

    [Fact]
    public async Task A_form_counts_only_with_its_own_sessions_token_and_from_this_site()
    {
        using var visitor = await Visitor.SignedInAsync(Host, "poster", Role.Operator);
        using var stranger = new Visitor(Host);
        (string, string)[] flag = [("name", "forged"), ("value", "on")];

        (await visitor.PostWithTokenAsync("/flags", "", flag)).Is(HttpStatusCode.Forbidden, "came from another site");
        (await visitor.PostWithTokenAsync("/flags", await stranger.FormTokenAsync(), flag)).Is(HttpStatusCode.Forbidden);
        (await stranger.PostWithTokenAsync("/sign-in", "", ("name", "poster"), ("password", Accounts.Password)))
            .Is(HttpStatusCode.Forbidden);
        visitor.Headers.Add("Sec-Fetch-Site", "same-site");
        (await visitor.PostAsync("/flags", flag)).Is(HttpStatusCode.Forbidden);
        Assert.DoesNotContain((await Host.Client.Flags.ListFlagsAsync(new())).Flags, each => each.Name == "forged");

        visitor.Headers.Clear();
        (await visitor.SendAsync(HttpMethod.Post, "/flags", "{}")).Is(HttpStatusCode.BadRequest, "cannot be read");
        (await visitor.PostAsync("/flags", flag)).Is(HttpStatusCode.SeeOther);
    }

    [Fact]
    public async Task Sign_in_leads_back_only_to_this_site()
    {
        await Accounts.AddUserAsync(Host, "returner", Role.Viewer);
        using var visitor = new Visitor(Host);
        Assert.Equal("/jobs?search=a", (await visitor.SignInAsync("returner", to: "/jobs?search=a")).Location);
        foreach (var elsewhere in (string[])["//example.invalid", "/\\example.invalid", "/\t/example.invalid", "https://example.invalid"])
        {
            Assert.Equal("/", (await visitor.SignInAsync("returner", to: elsewhere)).Location);
        }
    }

    [Fact]
    public async Task A_new_role_holds_at_once_and_a_new_password_ends_the_sessions()
    {
        using var visitor = await Visitor.SignedInAsync(Host, "mover", Role.Admin);
        (await visitor.PostAsync("/access/users/remove", ("name", "MOVER"))).Is(HttpStatusCode.BadRequest, "cannot remove yourself");
        await Host.Client.Access.UpdateUserAsync(new() { Name = "mover", Role = Role.Viewer });
        (await visitor.GetAsync("/access")).Is(HttpStatusCode.Forbidden);

        (await visitor.PostAsync("/account", ("password", "wrong"), ("new", "another one"))).Is(HttpStatusCode.Forbidden);
        (await visitor.PostAsync("/account", ("password", Accounts.Password), ("new", "another one"))).Is(HttpStatusCode.SeeOther);
        (await visitor.GetAsync("/")).Is(HttpStatusCode.SeeOther);
        (await visitor.SignInAsync("mover", "another one")).Is(HttpStatusCode.SeeOther);
    }

    [Theory]
    [InlineData("Local", Accounts.Password, "connection.json")]
    [InlineData("scripts folder", Accounts.Password, "cannot be a user's name")]
    [InlineData("hasty", "short", "from 8 to")]
    public Task A_user_who_could_pass_for_the_host_or_has_a_short_password_is_refused(string name, string password, string telling) =>
        Accounts.RefusedAsync(StatusCode.InvalidArgument, telling, () =>
            Host.Client.Access.AddUserAsync(new() { Name = name, Role = Role.Viewer, Password = password }).ResponseAsync);
}
