namespace Cronelda.Host.Storage;

/// <summary>The documents of one kind, by a name that ignores case.</summary>
internal sealed class Shelf<T>(string kind)
    where T : class
{
    public T? Find(Board board, string name) =>
        board.Documents(kind).TryGetValue(Key(name), out var json) ? StoredJson.Read<T>(json) : null;

    public bool Has(Board board, string name) => board.Documents(kind).ContainsKey(Key(name));

    public bool IsEmpty(Board board) => board.Documents(kind).IsEmpty;

    public IEnumerable<T> All(Board board) => board.Documents(kind).Values.Select(StoredJson.Read<T>);

    /// <summary>The same object for as long as no document on this shelf changes.</summary>
    public object Version(Board board) => board.Documents(kind);

    public void Put(Change change, string name, T value) => change.Put(new Document(kind, Key(name), StoredJson.Write(value)));

    public void Remove(Change change, string name) => change.Put(new Document(kind, Key(name), null));

    private static string Key(string name) => name.ToUpperInvariant();
}
