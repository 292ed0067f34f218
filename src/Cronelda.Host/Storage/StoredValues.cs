using Cronelda.Host.Model;

namespace Cronelda.Host.Storage;

/// <summary>Writes and reads runs' inputs and results.</summary>
internal static class StoredValues
{
    private const int LongestInline = 4096;
    private const string Select = "SELECT data FROM run_values WHERE run_id = @RunId AND name = @Name";

    public static RunValue? Store(Change change, long runId, string name, string? json)
    {
        if (json is null)
        {
            return null;
        }

        if (json.Length <= LongestInline)
        {
            return new RunValue(json);
        }

        change.Writes.Put(Table.RunValues, runId, name, json);
        return new RunValue(null, runId, name);
    }

    public static string? Read(this RunValue value, Database database) =>
        value.Json ?? database.Query<string>(Select, new { value.RunId, value.Name }).FirstOrDefault();

    public static string? Read(this RunValue value, Change change) =>
        value.Json ?? (string?)change.Writes.Find(Table.RunValues, value.RunId, value.Name)?[2]
            ?? change.Query<string>(Select, new { value.RunId, value.Name }).FirstOrDefault();
}
