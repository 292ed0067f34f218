namespace Cronelda.Host.Model.Headers;

/// <summary>Reads one <c>@allow</c> line.</summary>
internal static class GrantParser
{
    public static JobSettings Add(JobSettings settings, string text)
    {
        var (kind, rest) = Values.SplitFirstWord(text);
        if (!kind.Equals("enqueue", StringComparison.OrdinalIgnoreCase))
        {
            return settings with { Grants = Add(settings.Grants, kind, rest) };
        }

        return Values.JobNames([], rest).IsEmpty || rest.Contains('*')
            ? throw new RefusalException("'enqueue' takes the names of jobs, such as 'enqueue send-receipt'.")
            : settings with { MayEnqueue = Values.JobNames(settings.MayEnqueue, rest) };
    }

    private static Grants Add(Grants grants, string kind, string rest)
    {
        return kind.ToLowerInvariant() switch
        {
            "net" => AddNet(grants, [.. Values.Words(rest).Select(Port)]),
            "read" => grants with { Read = [.. grants.Read, PathOf("read", rest)] },
            "write" => grants with { Write = [.. grants.Write, PathOf("write", rest)] },
            "env" => grants with { Env = [.. grants.Env.Union(Variables(rest))] },
            "socket" when rest == "" => grants with { Socket = true },
            "socket" => throw new RefusalException("'socket' takes nothing more: it opens all Unix sockets."),
            _ when kind.EndsWith(',') => throw new RefusalException("Write each grant on a line of its own."),
            "network" or "internet" or "http" or "https" or "tcp" =>
                throw new RefusalException($"'{kind}' is no grant. Did you mean 'net'?"),
            _ => throw Values.NotOneOf(kind, ["net", "read", "write", "socket", "env", "enqueue"]),
        };
    }

    // A bare "net" opens every port, whichever line comes first.
    private static Grants AddNet(Grants grants, int[] ports) =>
        grants with
        {
            Net = true,
            Ports = ports.Length == 0 || (grants.Net && grants.Ports.Count == 0) ? [] : [.. grants.Ports.Union(ports).Order()],
        };

    private static int Port(string word) => word.All(char.IsAsciiDigit)
        ? Values.Whole(word, 1, ushort.MaxValue)
        : throw new RefusalException(
            $"'{Excerpt.Of(word)}' is not a port. The sandbox tells ports apart, not hosts: write 'net' or 'net 443'.");

    private static string PathOf(string kind, string text) => Header.Unquote(text) switch
    {
        "" => throw new RefusalException($"'{kind}' needs a path, such as '{kind} /var/data'."),
        var path when path.Contains('\0') => throw new RefusalException("The path has a NUL character in it. Remove that."),
        var path when path.Contains('*') =>
            throw new RefusalException($"'{path}' has a wildcard. Name the folder, which grants all that is in it."),
        var path => path,
    };

    private static string[] Variables(string text)
    {
        var names = Values.Words(text);
        if (names.Length == 0 || names.Any(name => name.Contains('=') || name.Contains('*') || name.Contains('\0')))
        {
            throw new RefusalException("'env' takes the names of the host's variables, such as 'env API_URL'. For a value, use '@param'.");
        }

        return names.FirstOrDefault(name => name.StartsWith("CRONELDA_", StringComparison.OrdinalIgnoreCase)) is { } own
            ? throw new RefusalException($"'{own}' is one of Cronelda's own variables, which no job gets. Use another name, or a secret.")
            : names;
    }
}
