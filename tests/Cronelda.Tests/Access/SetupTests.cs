using System.Net;
using System.Text.RegularExpressions;
using Cronelda.Tests.Web;
using Cronelda.V1;

namespace Cronelda.Tests.Access;

public sealed class SetupTests
{
    [Fact]
    public async Task The_printed_link_works_once_and_its_session_and_forms_hold_on_a_host_that_starts_later()
    {
        using TempFolder one = new(), two = new();
        string[] flags = ["--db", SharedPostgres.NewDatabase()];
        await using var first = await RunningHost.StartAsync(one, flags);
        var code = Regex.Match(first.Log, @"/setup\?code=(\S+)").Groups[1].Value;
        using var visitor = new Visitor(first);
        Task<Answer> SetUp(string name, string given) =>
            visitor.PostAsync("/setup", ("code", given), ("name", name), ("password", Accounts.Password));

        (await SetUp("early", "")).Is(HttpStatusCode.Forbidden, "not the present one");
        (await SetUp("not a name", code)).Is(HttpStatusCode.BadRequest);
        (await SetUp("founder", code)).Is(HttpStatusCode.SeeOther);
        (await SetUp("late", code)).Is(HttpStatusCode.Forbidden, "has been used");

        await using var second = await RunningHost.StartAsync(two, flags);
        Assert.DoesNotContain("/setup", second.Log);
        using var moved = new Visitor(second) { Session = visitor.Session };
        (await moved.PostWithTokenAsync("/flags", await visitor.FormTokenAsync(), ("name", "a"), ("value", "on")))
            .Is(HttpStatusCode.SeeOther);
        using var client = await Accounts.ClientAsync(first, Role.Viewer);
        using var program = Visitor.WithToken(second, client.Address.Token);
        (await program.GetAsync("/api/v1/flags")).Is(HttpStatusCode.OK, "founder");

        var seen = first.Log.Length;
        await second.Client.Access.RemoveUserAsync(new() { Name = "founder" });
        await first.LoggedAsync("/setup?code=", seen);
        (await SetUp("again", code)).Is(HttpStatusCode.Forbidden, "not the present one");
    }
}
