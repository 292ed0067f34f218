namespace Cronelda.Host.Storage;

/// <summary>What one transaction writes: first the deletions, then the rows. A key that is put twice keeps its last row.</summary>
internal sealed class WriteSet
{
    private readonly Dictionary<Table, Dictionary<(object?, object?), object?[]>> rows = [];

    public List<(string Sql, object? Parameters)> Deletions { get; } = [];

    public int Count { get; private set; }

    public IEnumerable<(Table Table, IReadOnlyCollection<object?[]> Rows)> Upserts =>
        rows.Select(table => (table.Key, (IReadOnlyCollection<object?[]>)table.Value.Values));

    public void Put(Table table, params object?[] row)
    {
        if (!rows.TryGetValue(table, out var byKey))
        {
            rows[table] = byKey = [];
        }

        byKey[(row[0], table.KeyColumns > 1 ? row[1] : null)] = row;
        Count++;
    }

    public object?[]? Find(Table table, object firstKey, object? secondKey = null) =>
        rows.GetValueOrDefault(table)?.GetValueOrDefault((firstKey, secondKey));

    public void Delete(string sql, object? parameters = null)
    {
        Deletions.Add((sql, parameters));
        Count++;
    }
}
