using System.Globalization;
using Google.Protobuf;

namespace Cronelda.Host.Api;

/// <summary>Pages of a list that is read newest first. The token is the id of the last entry that was given.</summary>
internal static class Paging
{
    public const int Largest = 1000;

    // A stock gRPC client takes 4 MB, and the rest of the answer needs some of that.
    private const int MostBytes = 3 << 20;

    public static int Size(int asked, int usual = 50) => asked switch
    {
        < 0 => throw new RefusalException($"A page cannot have {asked} entries. Ask for 1 to {Largest}."),
        0 => usual,
        _ => Math.Min(asked, Largest),
    };

    public static RefusalException BadToken() => new("The page token is not one that this call gave. Ask again without it.");

    /// <summary>Null for the first page.</summary>
    public static long? IdIn(string token) =>
        token == "" ? null : long.TryParse(token, NumberStyles.None, null, out var id) ? id : throw BadToken();

    /// <summary>The first entries that fit in one answer. The first of all is always given, so that a reader gets on.</summary>
    public static List<TMessage> Fit<TMessage>(IEnumerable<TMessage> entries)
        where TMessage : IMessage
    {
        var (page, bytes) = (new List<TMessage>(), 0);
        foreach (var entry in entries)
        {
            bytes += entry.CalculateSize();
            if (bytes > MostBytes && page.Count > 0)
            {
                break;
            }

            page.Add(entry);
        }

        return page;
    }

    /// <param name="read">Gives so many entries before an id.</param>
    public static (List<TMessage> Entries, string NextToken) Read<T, TMessage>(
        int pageSize, string token, Func<long, int, List<T>> read, Func<T, long> idOf, Func<T, TMessage> toMessage)
        where TMessage : IMessage
    {
        var size = Size(pageSize);
        var entries = read(IdIn(token) ?? long.MaxValue, size + 1);
        var page = Fit(entries.Take(size).Select(toMessage));
        return (page, entries.Count > page.Count ? $"{idOf(entries[page.Count - 1])}" : "");
    }
}
