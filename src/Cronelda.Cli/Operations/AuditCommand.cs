namespace Cronelda.Cli.Operations;

internal static class AuditCommand
{
    public static Verb Create()
    {
        var verb = new ClientVerb("audit", "Lists who changed or triggered what, newest first.", "audit", "audit reports.daily --limit 10");
        var subject = verb.Optional("SUBJECT", "Only this job, flag or secret");
        var limit = verb.Count("--limit", 50, "How many, up to 1,000");
        return verb.Calls(async call =>
        {
            var found = await call.Client.Audit.ListAuditAsync(new() { Subject = call.Get(subject) ?? "", PageSize = call.Get(limit) });
            return call.Answer(found, () => TextTable.Of(
                found.Entries, "There are no such entries.", ["TIME", "WHO", "ACTION", "SUBJECT", "DETAIL"],
                entry => [Wording.Time(entry.At), entry.Actor, entry.Action, entry.Subject, entry.Detail]));
        });
    }
}
