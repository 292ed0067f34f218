using System.Globalization;

namespace Cronelda.Host.Api;

/// <summary>Pages of a list that is read newest first. The token is the id of the last entry that was given.</summary>
internal static class Paging
{
    public const int Largest = 1000;

    public static int Size(int asked, int usual = 50) => asked switch
    {
        < 0 => throw new RefusalException($"A page cannot have {asked} entries. Ask for 1 to {Largest}."),
        0 => usual,
        _ => Math.Min(asked, Largest),
    };

    public static RefusalException BadToken() => new("The page token is not one that this call gave. Ask again without it.");

    /// <param name="read">Gives so many entries before an id.</param>
    public static (List<T> Entries, string NextToken) Read<T>(int pageSize, string token, Func<long, int, List<T>> read, Func<T, long> idOf)
    {
        var size = Size(pageSize);
        var before = token == "" ? long.MaxValue : long.TryParse(token, NumberStyles.None, null, out var id) ? id : throw BadToken();
        var entries = read(before, size + 1);
        return entries.Count > size ? (entries[..size], $"{idOf(entries[size - 1])}") : (entries, "");
    }
}
