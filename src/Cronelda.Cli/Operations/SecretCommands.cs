namespace Cronelda.Cli.Operations;

internal static class SecretCommands
{
    public static Verb Create() => new("secret", "Sets, lists and removes secrets.") { Set(), List(), Remove() };

    private static ClientVerb Set()
    {
        var verb = new ClientVerb(
            "set", "Stores a secret, read from standard input.", "secret set DB_URL", "secret set SIGNING_KEY < key.pem");
        var name = verb.Required("NAME", "The name that jobs declare with @secret");
        HiddenInput.RefuseAsArgument(verb, "A secret");
        return verb.Calls(async call =>
        {
            var value = HiddenInput.Read($"Value of {call.Get(name)}");
            var secret = (await call.Client.Secrets.SetSecretAsync(new() { Name = call.Get(name), Value = value })).Secret;
            return call.Answer(secret, $"Stored {secret.Name}. A job reads it after declaring '@secret {secret.Name}'.");
        });
    }

    private static ClientVerb List() => new ClientVerb("list", "Lists the secrets, with no values.", "secret list").Calls(async call =>
    {
        var found = await call.Client.Secrets.ListSecretsAsync(new());
        return call.Answer(found, () => TextTable.Of(
            found.Secrets, "There are no secrets. Store one with 'cronelda secret set NAME'.", ["NAME", "SET", "BY", "JOBS"],
            secret => [secret.Name, Wording.Time(secret.UpdatedAt), secret.UpdatedBy, string.Join(", ", secret.Jobs)]));
    });

    private static ClientVerb Remove()
    {
        var verb = new ClientVerb("remove", "Removes a secret that no job declares.", "secret remove DB_URL");
        var name = verb.Required("NAME", "The secret's name");
        return verb.Calls(async call =>
        {
            var answer = await call.Client.Secrets.RemoveSecretAsync(new() { Name = call.Get(name) });
            return call.Answer(answer, $"Removed the secret {call.Get(name)}.");
        });
    }
}
