using Cronelda.Client;
using Cronelda.V1;

namespace Cronelda.Cli.Operations;

internal static class TokenCommands
{
    public static Verb Create() =>
        new("token", "Creates, lists and revokes the tokens with which programs call.") { New(), List(), Remove() };

    private static ClientVerb New()
    {
        var verb = new ClientVerb(
            "create", "Creates a token, and prints nothing else on standard output.",
            "token create monitoring --role viewer", "token create deploys --job warm-cache --expires 90d");
        var name = verb.Required("NAME", "What the audit log will call it");
        var role = verb.Choice<Role>("--role", UserCommands.Roles);
        var job = verb.Text("--job", "JOB", "Limit it to triggering this job. It then needs no role");
        var expires = verb.Text("--expires", "WHEN", "A duration such as 90d, a date, or never, which is the default");
        verb.Validators.Add(given =>
        {
            if (given.GetResult(role) is null && given.GetResult(job) is null)
            {
                given.AddError($"Give --role ({UserCommands.Roles}), or --job.");
            }
        });
        return verb.Calls(async call =>
        {
            // An empty variable in a script would otherwise give a token with no limit.
            if (call.Get(job)?.Trim() == "" || call.Get(expires)?.Trim() == "")
            {
                throw CommandException.Usage("--job or --expires is empty. Give it a value, or leave it out.");
            }

            var created = await call.Client.Access.CreateTokenAsync(
                new() { Name = call.Get(name), Role = call.Get(role), Job = call.Get(job) ?? "", Expires = call.Get(expires) ?? "" });
            Screen.Tell($"Created {created.Token.Name}, which may {May(created.Token)}. Keep it now: it cannot be shown again.");
            return call.Answer(created, created.Value);
        });
    }

    private static ClientVerb List() => new ClientVerb("list", "Lists the tokens, with no values.", "token list").Calls(async call =>
    {
        var found = await call.Client.Access.ListTokensAsync(new());
        return call.Answer(found, () => TextTable.Of(
            found.Tokens, "There are no tokens. Make one with 'cronelda token create NAME --role ROLE'.",
            ["NAME", "MAY", "EXPIRES", "CREATED", "BY"],
            token =>
            [
                token.Name, May(token),
                token.Expired ? new("expired", Tone.Doubtful) : new Cell(token.ExpiresAt is null ? "never" : Wording.Time(token.ExpiresAt)),
                Wording.Time(token.CreatedAt), token.CreatedBy,
            ]));
    });

    private static ClientVerb Remove()
    {
        var verb = new ClientVerb("remove", "Revokes a token, at once.", "token remove deploys");
        verb.Aliases.Add("revoke");
        var name = verb.Required("NAME", "The token's name");
        return verb.Calls(async call =>
            call.Answer(
                await call.Client.Access.RemoveTokenAsync(new() { Name = call.Get(name) }), $"Revoked the token {call.Get(name)}."));
    }

    private static string May(Token token) => token.Job == "" ? $"act as {Display.Word(token.Role)}" : $"trigger {token.Job}";
}
