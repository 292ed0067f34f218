[assembly: AssemblyFixture(typeof(SharedPostgres))]

namespace Cronelda.Tests.Support;

/// <summary>One server for all tests that leave it running. It starts with the first of them.</summary>
public sealed class SharedPostgres : IDisposable
{
    private static readonly Lazy<PostgresServer> Server = new(() => new PostgresServer());

    public static void Need() => Needs.That(PostgresServer.Binaries is not null, "PostgreSQL's server and psql are not installed");

    /// <summary>The URL of a new, empty database.</summary>
    public static string NewDatabase()
    {
        Need();
        return Server.Value.NewDatabase();
    }

    public void Dispose()
    {
        if (Server.IsValueCreated)
        {
            Server.Value.Dispose();
        }
    }
}
