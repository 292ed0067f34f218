namespace Cronelda.Host;

internal static class Spelling
{
    /// <summary>The candidate that <paramref name="word"/> is most likely a slip for, or null.</summary>
    public static string? Nearest(string word, IEnumerable<string> candidates)
    {
        var tolerance = word.Length <= 4 ? 1 : 2;
        return candidates
            .Where(candidate => Math.Abs(candidate.Length - word.Length) <= tolerance)
            .Select(candidate => (candidate, distance: Distance(word.ToUpperInvariant(), candidate.ToUpperInvariant())))
            .Where(match => match.distance <= tolerance)
            .OrderBy(match => match.distance)
            .Select(match => match.candidate)
            .FirstOrDefault();
    }

    /// <summary>" Did you mean 'x'?", or else <paramref name="otherwise"/>.</summary>
    public static string Suggest(string word, IEnumerable<string> candidates, string otherwise = "") =>
        Nearest(word, candidates) is { } nearest ? $" Did you mean '{nearest}'?" : otherwise;

    // Edits, where swapping two neighbours counts as one.
    private static int Distance(string a, string b)
    {
        var cost = new int[a.Length + 1, b.Length + 1];
        for (var i = 0; i <= a.Length; i++)
        {
            for (var j = 0; j <= b.Length; j++)
            {
                cost[i, j] = i == 0 || j == 0
                    ? i + j
                    : Math.Min(Math.Min(cost[i - 1, j], cost[i, j - 1]) + 1, cost[i - 1, j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1));
                if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                {
                    cost[i, j] = Math.Min(cost[i, j], cost[i - 2, j - 2] + 1);
                }
            }
        }

        return cost[a.Length, b.Length];
    }
}
