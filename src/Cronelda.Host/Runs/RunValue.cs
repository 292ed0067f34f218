using Cronelda.Host.Storage;

namespace Cronelda.Host.Runs;

/// <summary>An input or a result. A small one is its <paramref name="Json"/>; a large one lies in a row of its run.</summary>
internal sealed record RunValue(string? Json, long RunId = 0, string? Name = null)
{
    private const int LongestInline = 4096;
    private const string Select = "SELECT data FROM run_values WHERE run_id = @RunId AND name = @Name";

    public static RunValue? Store(Change change, long runId, string name, string? json)
    {
        if (json is not { Length: > LongestInline })
        {
            return json is null ? null : new RunValue(json);
        }

        change.Writes.Put(Table.RunValues, runId, name, json);
        return new RunValue(null, runId, name);
    }

    public string? Read(Database database) => Json ?? database.Query<string>(Select, new { RunId, Name }).FirstOrDefault();

    public string? Read(Change change) =>
        Json ?? (string?)change.Writes.Find(Table.RunValues, RunId, Name)?[2]
            ?? change.Query<string>(Select, new { RunId, Name }).FirstOrDefault();
}
