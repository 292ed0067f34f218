using System.Buffers;
using System.Collections.Concurrent;
using System.Text;
using System.Text.Json;
using Cronelda.Host.Model;
using Cronelda.Scripting;

namespace Cronelda.Host.Secrets;

/// <summary>
/// Replaces one run's secrets with "***" in all that it says. It guards against accidents: a script that means to reveal
/// a secret can encode it in a way that this does not know.
/// </summary>
internal sealed class SecretMask
{
    private const int MostRemembered = 1024;

    // Working out a secret's forms takes longer than a short run does.
    private static readonly ConcurrentDictionary<string, byte[][]> FormsBySecret = new();

    private readonly IReadOnlyCollection<string> secrets;
    private readonly byte[][] held = [[], []];

    private SecretMask(IReadOnlyCollection<string> secrets) => this.secrets = secrets;

    public static SecretMask None { get; } = new([]);

    private bool IsEmpty => secrets.Count == 0;

    private byte[][] Forms => field ??= [.. secrets.SelectMany(FormsOf)];

    public static SecretMask For(IReadOnlyDictionary<string, string> secrets) =>
        secrets.Count == 0 ? None : new([.. secrets.Values.Where(value => value != "")]);

    /// <summary>What can be passed on now. An end that may be the start of a secret is held back until more comes.</summary>
    public ReadOnlySpan<byte> Feed(OutputStream stream, ReadOnlySpan<byte> bytes)
    {
        if (IsEmpty)
        {
            return bytes;
        }

        byte[] text = [.. held[(int)stream - 1], .. bytes];
        var covered = Cover(text);
        var cut = text.Length - Forms.Max(form => OpenEnd(text, form));
        // A match that reaches into the held part is masked with it, as one.
        while (cut > 0 && cut < text.Length && covered[cut - 1] && covered[cut] && text.Length - cut < 1 << 18)
        {
            cut--;
        }

        held[(int)stream - 1] = text[cut..];
        return Replace(text.AsSpan(0, cut), covered);
    }

    public ReadOnlySpan<byte> Flush(OutputStream stream)
    {
        var rest = held[(int)stream - 1];
        return rest.Length == 0 ? [] : Replace(rest, Cover(rest));
    }

    public string Text(string text)
    {
        if (IsEmpty)
        {
            return text;
        }

        var bytes = Encoding.UTF8.GetBytes(text);
        return Encoding.UTF8.GetString(Replace(bytes, Cover(bytes)));
    }

    /// <summary>Masks names, strings and numbers one by one, so that what comes out is still JSON.</summary>
    public string? Json(string? json)
    {
        if (json is null || IsEmpty)
        {
            return json;
        }

        var source = Encoding.UTF8.GetBytes(json);
        var reader = new Utf8JsonReader(source, new() { MaxDepth = 1000 });
        var (masked, copied) = (new StringBuilder(), 0);
        try
        {
            while (reader.Read())
            {
                var isNumber = reader.TokenType == JsonTokenType.Number;
                var value = isNumber ? Encoding.UTF8.GetString(reader.ValueSpan)
                    : reader.TokenType is JsonTokenType.String or JsonTokenType.PropertyName ? reader.GetString() : null;
                if (value is not null && Text(value) is var safe && safe != value)
                {
                    var start = (int)reader.TokenStartIndex;
                    masked.Append(Encoding.UTF8.GetString(source, copied, start - copied)).Append('"')
                        .Append(JsonEncodedText.Encode(safe)).Append('"');
                    copied = start + reader.ValueSpan.Length + (isNumber ? 0 : 2);
                }
            }
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            return "\"***\"";
        }

        return masked.Append(Encoding.UTF8.GetString(source.AsSpan(copied))).ToString();
    }

    public RunOutcome Outcome(RunOutcome outcome) => IsEmpty ? outcome : outcome with
    {
        Error = outcome.Error is { } error ? Text(error) : null,
        Note = outcome.Note is { } note ? Text(note) : null,
        ResultJson = Json(outcome.ResultJson),
        Enqueues = Enqueues(outcome.Enqueues),
        Suspension = outcome.Suspension is { Sleep: { } sleep } asleep ? asleep with { Sleep = Text(sleep) } : outcome.Suspension,
        Items = outcome.Items is { LastError: { } last } items ? items with { LastError = Text(last) } : outcome.Items,
    };

    /// <summary>Whoever may see runs sees their input, so a secret cannot be handed on in it.</summary>
    public List<Model.EnqueueCall> Enqueues(IEnumerable<Model.EnqueueCall> calls) =>
    [
        .. calls.Select(call => call with
        {
            Item = call.Item with { InputJson = Json(call.Item.InputJson), Key = call.Item.Key is { } key ? Text(key) : null },
        }),
    ];

    private static byte[][] FormsOf(string secret) => FormsBySecret.GetOrAdd(secret, static value =>
    {
        if (FormsBySecret.Count >= MostRemembered)
        {
            FormsBySecret.Clear();
        }

        return [.. SecretForms.Of(value).Select(Encoding.UTF8.GetBytes)];
    });

    /// <summary>The length of the longest end of the text that is a start of the form, and not all of it.</summary>
    private static int OpenEnd(ReadOnlySpan<byte> text, ReadOnlySpan<byte> form)
    {
        for (var length = Math.Min(text.Length, form.Length - 1); length > 0; length--)
        {
            if (text[^length] == form[0] && form.StartsWith(text[^length..]))
            {
                return length;
            }
        }

        return 0;
    }

    private static ReadOnlySpan<byte> Replace(ReadOnlySpan<byte> text, bool[] covered)
    {
        var masked = new ArrayBufferWriter<byte>(text.Length + 4);
        for (var at = 0; at < text.Length;)
        {
            var length = covered.AsSpan(at, text.Length - at).IndexOf(!covered[at]) is var next and >= 0 ? next : text.Length - at;
            masked.Write(covered[at] ? "***"u8 : text.Slice(at, length));
            at += length;
        }

        return masked.WrittenSpan;
    }

    // Marks first and replaces after, so that secrets which overlap each other leave nothing of either.
    private bool[] Cover(ReadOnlySpan<byte> text)
    {
        var covered = new bool[text.Length];
        foreach (var form in Forms)
        {
            for (var at = 0; text[at..].IndexOf(form) is var found and >= 0; at += found + Math.Max(1, form.Length / 16))
            {
                covered.AsSpan(at + found, form.Length).Fill(true);
            }
        }

        return covered;
    }
}
