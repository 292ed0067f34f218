namespace Cronelda.Host.Storage;

internal sealed record AuditEntry(long Id, DateTimeOffset At, string Actor, string Action, string Subject, string? Detail);

/// <summary>Who changed or triggered what. An entry is committed together with its change.</summary>
internal static class Audit
{
    public static Journal<AuditEntry> Log { get; } = new("audit", StoredJson.Default.AuditEntry);

    public static void Record(Change change, string actor, string action, string subject, string? detail = null)
    {
        var id = change.NewJournalId();
        Log.Put(change, id, change.Now, subject, new AuditEntry(
            id, change.Now, actor, action, subject, detail is null ? null : Excerpt.Of(detail, 500)));
    }
}
