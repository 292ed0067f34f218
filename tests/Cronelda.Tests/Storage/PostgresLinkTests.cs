using Cronelda.Host.Storage;
using Cronelda.Tests.Faults;

namespace Cronelda.Tests.Storage;

public sealed class PostgresLinkTests
{
    [Fact]
    public void A_read_gets_past_a_pooled_connection_that_was_cut()
    {
        var url = new UriBuilder(SharedPostgres.NewDatabase());
        using var link = new Proxy(url.Port);
        url.Port = link.Port;
        using var database = Database.For(url.ToString(), "", "one");
        Assert.Equal([1], database.Query<int>("SELECT 1"));
        link.Reset();
        Assert.Equal([2], database.Query<int>("SELECT 2"));
    }
}
