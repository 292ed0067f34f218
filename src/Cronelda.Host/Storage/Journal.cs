using System.Text.Json;
using System.Text.Json.Serialization.Metadata;

namespace Cronelda.Host.Storage;

/// <summary>Entries of one kind that are read newest first, and kept for the retention period.</summary>
internal sealed class Journal<T>(string kind, JsonTypeInfo<T> type)
{
    public void Put(Change change, long id, DateTimeOffset at, string subject, T entry) =>
        change.Writes.Put(
            Table.Journal, kind, id, Table.Microseconds(at), subject.ToUpperInvariant(), JsonSerializer.Serialize(entry, type));

    /// <summary>Has the entries on one subject listed under another.</summary>
    public void Refile(Change change, string from, string to) => change.Writes.Delete(
        "UPDATE journal SET subject = @to WHERE kind = @kind AND subject = @from",
        new { kind, from = from.ToUpperInvariant(), to = to.ToUpperInvariant() });

    public List<T> List(Database database, string? subject, long beforeId, int count) => database.Query<string>(
        $"SELECT data FROM journal WHERE kind = @kind AND id < @beforeId {(subject is null ? "" : "AND subject = @subject")} "
        + "ORDER BY id DESC LIMIT @count",
        new { kind, beforeId, subject = subject?.ToUpperInvariant().Replace('\0', ' '), count })
        .ConvertAll(json => StoredJson.Read(json, type));
}
