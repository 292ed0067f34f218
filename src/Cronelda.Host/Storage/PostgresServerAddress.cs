using System.Globalization;

namespace Cronelda.Host.Storage;

/// <summary>One server in the <c>db</c> setting.</summary>
/// <param name="Name">What its certificate must say.</param>
/// <param name="Host">Where to connect: the name, unless <c>hostaddr</c> gives an address.</param>
internal sealed record PostgresServerAddress(string Name, string Host, int Port)
{
    public const int UsualPort = 5432;

    public bool IsSocket => Host is ['/' or '@', ..];

    /// <summary>Reads <c>host</c>, <c>host:5432</c> and <c>[::1]:5432</c>. The port is empty where there is none.</summary>
    public static (string Host, string Port) SplitPort(string text)
    {
        text = text.Trim();
        if (text.StartsWith('[') && text.IndexOf(']') is var end and > 0)
        {
            return (text[1..end], text[(end + 1)..].TrimStart(':'));
        }

        return text.Split(':') is [var host, var port] ? (host, port) : (text, "");
    }

    /// <summary>Pairs three lists with commas. One port serves all hosts.</summary>
    public static List<PostgresServerAddress> List(string hosts, string addresses, string ports)
    {
        var names = (hosts == "" ? addresses : hosts).Split(',').Select(SplitPort).ToList();
        var (addressList, portList) = (addresses.Split(','), ports.Split(','));
        var portsFit = portList.Length == 1 || portList.Length == names.Count || ports.Trim(',') == "";
        if (!portsFit || (addresses != "" && addressList.Length != names.Count))
        {
            throw new RefusalException(
                "The db setting's lists for 'host', 'hostaddr' and 'port' differ in length. Give one for each host.");
        }

        var servers = new List<PostgresServerAddress>();
        foreach (var (index, (name, ownPort)) in names.Index())
        {
            var address = addressList.ElementAtOrDefault(index) is { Length: > 0 } given ? given : name;
            var port = ownPort == "" ? portList.ElementAtOrDefault(index) ?? portList[0] : ownPort;
            servers.Add(new PostgresServerAddress(name, address, ParsePort(port)));
        }

        return servers;
    }

    public override string ToString() => Name.Contains(':') ? $"[{Name}]:{Port}" : $"{Name}:{Port}";

    private static int ParsePort(string text)
    {
        if (text == "")
        {
            return UsualPort;
        }

        return ushort.TryParse(text, CultureInfo.InvariantCulture, out var port) && port > 0
            ? port
            : throw new RefusalException("The db setting has a 'port' that is not a number from 1 to 65535. Correct it.");
    }
}
