using System.Text.Json;
using System.Text.Json.Nodes;

namespace Cronelda.Scripting;

/// <summary>Values that a job keeps from run to run, as JSON. Any thread may use it.</summary>
public sealed class JobState
{
    private readonly Lock gate = new();
    private readonly string? savedJson;
    private bool changed;

    internal JobState(string? savedJson) => this.savedJson = savedJson;

    /// <summary>The keys that have a value.</summary>
    public IReadOnlyList<string> Keys
    {
        get
        {
            lock (gate)
            {
                return [.. Values.Select(pair => pair.Key)];
            }
        }
    }

    private JsonObject Values => field ??= savedJson is null ? [] : JsonNode.Parse(savedJson)!.AsObject();

    /// <summary>A copy of the value under a key, or the type's default if there is none.</summary>
    /// <typeparam name="T">The type to read it as.</typeparam>
    /// <param name="key">The key. Case matters.</param>
    public T? Get<T>(string key) => Get<T?>(key, default);

    /// <summary>A copy of the value under a key, or <paramref name="fallback"/> if there is none.</summary>
    /// <typeparam name="T">The type to read it as.</typeparam>
    /// <param name="key">The key. Case matters.</param>
    /// <param name="fallback">What the first run starts from.</param>
    public T Get<T>(string key, T fallback)
    {
        lock (gate)
        {
            try
            {
                return Values[key] is { } value ? value.Deserialize<T>(JobJson.Options)! : fallback;
            }
            catch (JsonException error)
            {
                throw new InvalidOperationException($"The value of '{key}' in Job.State cannot be read as {typeof(T).Name}.", error);
            }
        }
    }

    /// <summary>Keeps a copy of a value, as it is now.</summary>
    /// <param name="key">The key. Case matters.</param>
    /// <param name="value">Any value that can be written as JSON.</param>
    public void Set(string key, object? value)
    {
        var copy = JsonSerializer.SerializeToNode(value, JobJson.Options);
        lock (gate)
        {
            Values[key] = copy;
            changed = true;
        }
    }

    /// <summary>Forgets a key, and says whether it was there.</summary>
    /// <param name="key">The key. Case matters.</param>
    public bool Remove(string key)
    {
        lock (gate)
        {
            var removed = Values.Remove(key);
            changed |= removed;
            return removed;
        }
    }

    internal string? JsonIfChanged()
    {
        lock (gate)
        {
            return changed ? JobJson.Write(Values) : null;
        }
    }
}
