using System.Text.Json;
using System.Text.Json.Serialization.Metadata;

namespace Cronelda.Host.Storage;

/// <summary>The documents of one kind, by a name that ignores case.</summary>
internal sealed class DocumentSet<T>(string kind, JsonTypeInfo<T> type)
    where T : class
{
    public T? Find(SchedulerState state, string name) =>
        state.Documents(kind).TryGetValue(Key(name), out var json) ? StoredJson.Read(json, type) : null;

    public bool Has(SchedulerState state, string name) => state.Documents(kind).ContainsKey(Key(name));

    public bool IsEmpty(SchedulerState state) => state.Documents(kind).IsEmpty;

    public IEnumerable<T> All(SchedulerState state) => state.Documents(kind).Values.Select(json => StoredJson.Read(json, type));

    /// <summary>The same object for as long as no document of this kind changes.</summary>
    public object Version(SchedulerState state) => state.Documents(kind);

    public void Put(Change change, string name, T value) =>
        change.Put(new Document(kind, Key(name), JsonSerializer.Serialize(value, type)));

    public void Remove(Change change, string name) => change.Put(new Document(kind, Key(name), null));

    private static string Key(string name) => name.ToUpperInvariant();
}
