using System.Net;
using System.Text;
using Cronelda.Client;
using Cronelda.Tests.Cli;
using Cronelda.Tests.Web;
using Cronelda.V1;
using Grpc.Core;

namespace Cronelda.Tests.Access;

[Collection(Accounts.Name)]
public sealed class TokenTests(SharedHost shared)
{
    private RunningHost Host => shared.Host;

    [Fact]
    public async Task A_revoked_token_is_refused_and_its_open_stream_ends()
    {
        using var client = await Accounts.ClientAsync(Host, Role.Viewer, name: "short-lived");
        using var events = client.Events.StreamEvents(new() { Job = "quiet" });
        await events.ResponseHeadersAsync.InTime();
        await Host.Client.Access.RemoveTokenAsync(new() { Name = "SHORT-LIVED" });

        await Accounts.RefusedAsync(StatusCode.Unauthenticated, "revoked", () => client.GetStatusAsync());
        await Assert.ThrowsAsync<RpcException>(() => events.ResponseStream.MoveNext().InTime());
    }

    [Fact]
    public async Task A_token_stops_working_when_it_expires_and_is_listed_as_expired()
    {
        using var client = await Accounts.ClientAsync(Host, Role.Viewer, expires: "300ms", name: "brief");
        using var events = client.Events.StreamEvents(new() { Job = "quiet" });
        await Assert.ThrowsAsync<RpcException>(() => events.ResponseStream.MoveNext().InTime());

        await Accounts.RefusedAsync(StatusCode.Unauthenticated, "'brief' has expired", () => client.GetStatusAsync());
        Assert.True((await Host.Client.Access.ListTokensAsync(new())).Tokens.Single(token => token.Name == "brief").Expired);
    }

    [Fact]
    public async Task Tokens_for_one_job_have_idempotency_keys_of_their_own()
    {
        await Host.Client.AddJobAsync("keyed", null, "// @overlap allow\n;");
        using var first = await Accounts.ClientAsync(Host, Role.Unspecified, job: "keyed");
        using var second = await Accounts.ClientAsync(Host, Role.Unspecified, job: "keyed");
        using var withRole = await Accounts.ClientAsync(Host, Role.Operator);
        var ids = new List<string>();
        foreach (var client in (CroneldaClient[])[first, second, first, withRole, Host.Client])
        {
            ids.Add((await client.Jobs.TriggerJobAsync(new() { Name = "keyed", IdempotencyKey = "order-1" })).Run.Id);
        }

        Assert.Equal([0, 1, 0, 3, 3], ids.Select(id => ids.IndexOf(id)));
    }

    [Fact]
    public async Task A_token_for_one_job_triggers_it_follows_its_own_runs_and_does_nothing_else()
    {
        await Host.Client.AddJobsAsync([new() { Name = "hook", Source = "Write(42);" }, new() { Name = "hook2", Source = "Write(43);" }]);
        var others = await Host.Client.TriggerAsync("hook", wait: true).InTime();
        using var client = await Accounts.ClientAsync(Host, Role.Unspecified, job: "HOOK");
        var run = await client.TriggerAsync("hook", wait: true).InTime();
        Assert.Equal("42", (await client.ReadOutputAsync(run.Id).FirstAsync()).Text);

        Func<Task>[] calls =
        [
            () => client.TriggerAsync("hook2"), () => client.TriggerAsync("hok"), () => client.GetRunAsync(others.Id),
            () => client.ReadOutputAsync(others.Id).FirstAsync().AsTask(), () => client.GetJobAsync("hook"),
            () => client.StopJobAsync("hook"),
        ];
        foreach (var call in calls)
        {
            await Accounts.RefusedAsync(StatusCode.PermissionDenied, "can only trigger 'hook'", call);
        }

        using var pages = Visitor.WithToken(Host, client.Address.Token);
        (await pages.GetAsync("/jobs/hook")).Is(HttpStatusCode.Forbidden);
        (await pages.GetAsync("/metrics")).Is(HttpStatusCode.Forbidden);
    }

    [Fact]
    public async Task The_database_holds_no_token_password_or_session_as_it_was_given()
    {
        using var client = await Accounts.ClientAsync(Host, Role.Viewer, name: "stored-token");
        using var visitor = await Visitor.SignedInAsync(Host, "stored-user", Role.Viewer);
        var stored = string.Concat(
            Directory.GetFiles(Host.Data, "cronelda.db*").Select(file => Encoding.Latin1.GetString(File.ReadAllBytes(file))));

        Assert.Contains("stored-token", stored);
        Assert.All([client.Address.Token, Accounts.Password, visitor.Session], value => Assert.DoesNotContain(value, stored + Host.Log));
    }

    [Theory]
    [InlineData("a:b", Role.Viewer, "", "", "cannot be a token's name")]
    [InlineData("x", Role.Unspecified, "", "", "Give a role")]
    [InlineData("x", (Role)9, "", "", "Give a role")]
    [InlineData("x", Role.Admin, "hook", "", "only triggers it")]
    [InlineData("x", Role.Viewer, "", "2001-01-01", "expired already")]
    public Task A_token_that_makes_no_sense_is_refused(string name, Role role, string job, string expires, string telling) =>
        Accounts.RefusedAsync(StatusCode.InvalidArgument, telling, () => Accounts.ClientAsync(Host, role, job, expires, name));

    [Fact]
    public async Task The_command_prints_only_the_token_and_reads_passwords_from_standard_input()
    {
        var shell = new Shell(Host.Folder);
        var token = (await shell.RunAsync("token", "create", "from-shell", "--role", "admin")).Exits(0, "Created from-shell").Output;
        Assert.Matches(@"^cronelda_[\w-]{43}\n\z", token);
        (await shell.PipeAsync(Accounts.Password + "\n", "user", "add", "shell-user", "--role", "author", "--token", token.Trim()))
            .Exits(0);
        using var visitor = new Visitor(Host);
        (await visitor.SignInAsync("shell-user")).Is(HttpStatusCode.SeeOther);

        var (users, tokens) = (shell.RunAsync("user", "list"), shell.RunAsync("token", "list"));
        Assert.Matches("shell-user +author .* token:from-shell", (await users).Output);
        Assert.Matches("from-shell +act as admin +never", (await tokens).Output);
        (await shell.RunAsync("user", "add", "x", "on-the-line", "--role", "admin")).Exits(2, "standard input");
        (await shell.RunAsync("user", "remove", "shell-user")).Exits(0);
        (await shell.RunAsync("token", "remove", "from-shell")).Exits(0);
        (await visitor.GetAsync("/jobs")).Is(HttpStatusCode.SeeOther);
        using var revoked = new CroneldaClient(Host.Client.Address with { Token = token });
        await Accounts.RefusedAsync(StatusCode.Unauthenticated, "not valid", () => revoked.GetStatusAsync());
    }
}
