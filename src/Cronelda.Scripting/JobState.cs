using System.Text.Json;
using System.Text.Json.Nodes;
using Cronelda.Scripting.Steps;

namespace Cronelda.Scripting;

/// <summary>Values that a job keeps from run to run, as JSON. Any thread may use it.</summary>
public sealed class JobState
{
    private readonly Lock gate = new();
    private readonly string? savedJson;

    // Of each key, the last edit by each step under way and the last outside any, oldest first.
    private readonly Dictionary<string, List<Edit>> edits = [];

    internal JobState(string? savedJson) => this.savedJson = savedJson;

    /// <summary>The keys that have a value.</summary>
    public IReadOnlyList<string> Keys
    {
        get
        {
            lock (gate)
            {
                return [.. Committed.Select(pair => pair.Key).Union(edits.Keys).Where(key => TryFind(key, out _))];
            }
        }
    }

    private JsonObject Committed => field ??= savedJson is null ? [] : JsonNode.Parse(savedJson)!.AsObject();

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
                return TryFind(key, out var value) && value is not null ? value.Deserialize<T>(JobJson.Options)! : fallback;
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
            Add(key, new Edit(StepScope.Current, copy, Removes: false));
        }
    }

    /// <summary>Forgets a key, and says whether it was there.</summary>
    /// <param name="key">The key. Case matters.</param>
    public bool Remove(string key)
    {
        lock (gate)
        {
            var wasThere = TryFind(key, out _);
            if (wasThere)
            {
                Add(key, new Edit(StepScope.Current, null, Removes: true));
            }

            return wasThere;
        }
    }

    /// <summary>Takes in a step's edits and those outside any. Gives the whole state, or null if there were none.</summary>
    internal string? Commit(StepScope? step) => Commit(edit => edit.Owner is null || edit.Owner == step);

    internal string? CommitAll() => Commit(_ => true);

    /// <summary>Forgets a step's edits, or with null those outside any.</summary>
    internal void Drop(StepScope? owner)
    {
        lock (gate)
        {
            foreach (var (key, ofKey) in edits)
            {
                ofKey.RemoveAll(edit => edit.Owner == owner);
                ForgetIfEmpty(key, ofKey);
            }
        }
    }

    private string? Commit(Predicate<Edit> includes)
    {
        lock (gate)
        {
            var changed = false;
            foreach (var (key, ofKey) in edits)
            {
                if (ofKey.FindLastIndex(includes) is var last and >= 0)
                {
                    Apply(key, ofKey[last]);
                    ofKey.RemoveRange(0, last + 1);
                    ForgetIfEmpty(key, ofKey);
                    changed = true;
                }
            }

            return changed ? JobJson.Write(Committed) : null;
        }
    }

    private void Apply(string key, Edit edit)
    {
        if (edit.Removes)
        {
            Committed.Remove(key);
            return;
        }

        Committed[key] = edit.Value;
    }

    private void ForgetIfEmpty(string key, List<Edit> ofKey)
    {
        if (ofKey.Count == 0)
        {
            edits.Remove(key);
        }
    }

    private void Add(string key, Edit edit)
    {
        if (!edits.TryGetValue(key, out var ofKey))
        {
            edits[key] = ofKey = [];
        }

        ofKey.RemoveAll(earlier => earlier.Owner == edit.Owner);
        ofKey.Add(edit);
    }

    private bool TryFind(string key, out JsonNode? value)
    {
        if (!edits.TryGetValue(key, out var ofKey))
        {
            return Committed.TryGetPropertyValue(key, out value);
        }

        value = ofKey[^1].Value;
        return !ofKey[^1].Removes;
    }

    private sealed record Edit(StepScope? Owner, JsonNode? Value, bool Removes);
}
