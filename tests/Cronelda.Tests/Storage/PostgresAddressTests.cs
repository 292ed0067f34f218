using Cronelda.Host;
using Cronelda.Host.Storage;

namespace Cronelda.Tests.Storage;

public sealed class PostgresAddressTests
{
    [Theory]
    [InlineData("postgres://u:p@one/d", "one:5432/d", "p")]
    [InlineData("postgresql://u:a%40b%2F@one:1,two,[::1]:3/d", "one:1,two:5432,[::1]:3/d", "a@b/")]
    [InlineData("postgres://u:wh?at@one/d?sslmode=require", "one:5432/d", "wh?at")]
    [InlineData("postgres://one?user=me@there&password=p", "one:5432/me@there", "p")]
    [InlineData("postgres:///d?host=one,two&port=7", "one:7,two:7/d", null)]
    [InlineData("postgres://%2Frun%2Fpostgresql/d", "/run/postgresql:5432/d", null)]
    [InlineData(@"host=one,two port = 1,2 dbname=d password='it\'s; odd'", "one:1,two:2/d", "it's; odd")]
    [InlineData("Host=one:1,two;Port=2;Database=d;Password=p;Target Session Attributes=primary", "one:1,two:2/d", "p")]
    [InlineData("host=one;database=d;password=a b=c", "one:5432/d", "a b=c")]
    public void Each_form_gives_its_servers(string setting, string location, string? password)
    {
        var address = Parse(setting);
        Assert.Equal((location, password), (address.Location, address.Common.Password));
    }

    [Theory]
    [InlineData("keepalives=1&keepalives_idle=30", "TCP Keepalive Time=30")]
    [InlineData("keepalives_idle=30&keepalives=0", "TCP Keepalive Time=0")]
    [InlineData("keepalives_interval=5", "TCP Keepalive Time=7200")]
    [InlineData("gssencmode=require", "GSS Encryption Mode=Require")]
    [InlineData("search_path=jobs", "Search Path=jobs")]
    [InlineData("ssl=true", "SSL Mode=Require")]
    public void An_option_reaches_the_driver(string options, string expected)
    {
        var address = Parse($"postgres://one/d?{options}");
        Assert.Contains(expected, address.For(address.Servers[0]).ToString());
    }

    [Theory]
    [InlineData("postgres://u:hunter2@one/d?sslcrl=hunter2", "'sslcrl'")]
    [InlineData("postgres://u:hunter2@one/d?keepalives_count=5", "'keepalives_count', which the driver")]
    [InlineData("postgres://u:hunter2@one/d?sslmod=hunter2", "'sslmod'. Did you mean 'sslmode'?")]
    [InlineData("postgres://u:hunter2@one/d?sslmode=hunter2", "'sslmode'")]
    [InlineData("postgres://u:hunter2@one/d?gssencmode=hunter2", "'gssencmode'")]
    [InlineData("postgres://u:hunter2@one/d?require_auth=hunter2", "'require_auth'")]
    [InlineData("postgres://u:hunter2@one/d?target_session_attrs=standby", "must write")]
    [InlineData("postgres://u:hunter2@one/d?sslrootcert=system&sslmode=require", "verify-full")]
    [InlineData("postgres://u:hunter2@one/d?password=a&hunter2", "not a PostgreSQL address")]
    [InlineData("postgres://u:hunter2@one:hunter2/d", "'port'")]
    [InlineData("postgres://u:hunter2@/d", "no PostgreSQL host")]
    [InlineData("host=a,b,c port=1,2 password=hunter2", "differ in length")]
    [InlineData("Host=one;Password=hunter2;Colour=red", "'colour'")]
    public void A_refusal_names_the_option_and_no_value(string setting, string cause)
    {
        var message = Assert.Throws<RefusalException>(() => Parse(setting)).Message;
        Assert.Contains(cause, message);
        Assert.DoesNotContain("hunter2", message);
    }

    private static PostgresAddress Parse(string setting) => PostgresAddress.Parse(setting, new Dictionary<string, string>());
}
