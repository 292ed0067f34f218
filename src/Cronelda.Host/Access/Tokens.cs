using Cronelda.Client;
using Cronelda.Host.Storage;

namespace Cronelda.Host.Access;

internal sealed record Token(
    string Name, string Hash, Role Role, string? Job, DateTimeOffset? ExpiresAt, DateTimeOffset CreatedAt, string CreatedBy)
{
    public bool HasExpired(DateTimeOffset now) => ExpiresAt <= now;
}

/// <summary>Creates and revokes tokens, within a change.</summary>
internal static class Tokens
{
    // Lets scanners and people know a leaked one for what it is.
    private const string Prefix = "cronelda_";

    // By hash, because every call looks one up that way.
    private static readonly DocumentSet<Token> Documents = new("token", AccessJson.Stored.Token);

    public static IEnumerable<Token> All(SchedulerState state) =>
        Documents.All(state).OrderBy(token => token.Name, StringComparer.OrdinalIgnoreCase);

    public static Token? WithValue(SchedulerState state, string value) => Documents.Find(state, Credential.Hash(value));

    public static (Token Token, string Value) Create(
        Change change, string name, Role role, string? job, DateTimeOffset? expiry, string actor)
    {
        name = AccountName.Checked(name, "token");
        if (Named(change.State, name) is not null)
        {
            throw new RefusalException(
                $"A token named '{name}' already exists. Choose another name, or remove it.", RefusalKind.AlreadyExists);
        }

        if (job is not null && role != Role.Operator)
        {
            throw new RefusalException("A token that is limited to a job only triggers it. Leave the role out, or give operator.");
        }

        if (expiry <= change.Now)
        {
            throw new RefusalException("The token would have expired already. Give a time to come, or a duration such as 90d.");
        }

        var value = Prefix + Credential.New();
        var token = new Token(
            name, Credential.Hash(value), role, job is null ? null : change.State.Require(job).Name, expiry, change.Now, actor);
        Documents.Put(change, token.Hash, token);
        Audit.Record(change, actor, "token.create", name, job is null ? Display.Word(role) : $"triggers {token.Job}");
        return (token, value);
    }

    public static void Remove(Change change, string name, string actor)
    {
        var token = Named(change.State, name) ?? throw AccountName.Unknown(name, "token", All(change.State).Select(each => each.Name));
        Documents.Remove(change, token.Hash);
        Audit.Record(change, actor, "token.remove", token.Name);
    }

    public static void FollowRename(Change change, string oldJob, string newJob)
    {
        foreach (var token in Documents.All(change.State).Where(token => Model.JobName.Same(token.Job, oldJob)))
        {
            Documents.Put(change, token.Hash, token with { Job = newJob });
        }
    }

    private static Token? Named(SchedulerState state, string name) =>
        Documents.All(state).FirstOrDefault(token => AccountName.Same(token.Name, name));
}
