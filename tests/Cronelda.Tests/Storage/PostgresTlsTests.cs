using System.Diagnostics;
using System.Security.Cryptography.X509Certificates;
using Cronelda.Host.Storage;
using Dapper;

namespace Cronelda.Tests.Storage;

/// <summary>A server that takes TLS alone, with a certificate for localhost from the authority in right.pem.</summary>
public sealed class TlsPostgres : IDisposable
{
    private readonly Lazy<PostgresServer> server;

    public TlsPostgres() => server = new(Start);

    internal TempFolder Folder { get; } = new();

    internal int Port => server.Value.Port;

    public void Dispose()
    {
        if (server.IsValueCreated)
        {
            server.Value.Dispose();
        }

        Folder.Dispose();
    }

    private PostgresServer Start()
    {
        SharedPostgres.Need();
        using Authority right = new("right"), wrong = new("wrong");
        using var certificate = right.IssueForLocalhost();
        Folder.Write("right.pem", right.Pem);
        Folder.Write("wrong.pem", wrong.Pem);
        Folder.Write("both.pem", $"{wrong.Pem}\n{right.Pem}");
        Folder.Write("right/.postgresql/root.crt", right.Pem);
        Folder.Write("wrong/.postgresql/root.crt", wrong.Pem);
        var started = new PostgresServer();
        started.Execute("CREATE USER scram PASSWORD 'word'");
        started.Reconfigure(new()
        {
            ["server.crt"] = certificate.ExportCertificatePem(),
            ["server.key"] = certificate.GetECDsaPrivateKey().ExportPkcs8PrivateKeyPem(),
            ["postgresql.auto.conf"] = "ssl = on\nssl_max_protocol_version = 'TLSv1.2'\n",
            ["pg_hba.conf"] = "hostssl all scram 127.0.0.1/32 scram-sha-256\nhostssl all postgres 127.0.0.1/32 trust\n",
        });
        return started;
    }
}

public sealed class PostgresTlsTests(TlsPostgres postgres) : IClassFixture<TlsPostgres>
{
    [Theory]
    [InlineData("localhost", "sslmode=require", "", null)]
    [InlineData("localhost", "sslmode=require&sslrootcert=~/right.pem", "", null)]
    [InlineData("localhost", "sslmode=require&sslrootcert=~/both.pem", "", null)]
    [InlineData("localhost", "sslmode=require&sslrootcert=~/wrong.pem", "", "not trusted by")]
    [InlineData("localhost", "sslmode=prefer&sslrootcert=~/wrong.pem", "", "not trusted by")]
    [InlineData("localhost", "sslmode=allow&sslrootcert=~/wrong.pem", "", "not trusted by")]
    [InlineData("localhost", "sslmode=require", "PGSSLROOTCERT=~/wrong.pem", "not trusted by")]
    [InlineData("localhost", "sslmode=require", "HOME=~/wrong", "root.crt")]
    [InlineData("localhost", "sslmode=verify-full", "HOME=~/right", null)]
    [InlineData("localhost", "sslmode=verify-ca", "", "not trusted by the system")]
    [InlineData("localhost", "sslmode=verify-ca&sslrootcert=~/missing.pem", "", "cannot be read")]
    [InlineData("127.0.0.1", "sslmode=verify-ca&sslrootcert=~/right.pem", "", null)]
    [InlineData("127.0.0.1", "sslmode=verify-full&sslrootcert=~/right.pem", "", "not for the name 127.0.0.1")]
    [InlineData("127.0.0.1", "sslrootcert=~/right.pem", "PGSSLMODE=verify-full", "not for the name")]
    [InlineData("localhost", "ssl_min_protocol_version=TLSv1.3", "", "")]
    [InlineData("localhost", "sslmode=require&channel_binding=require", "", "not allowed")]
    [InlineData("localhost", "channel_binding=require&user=scram&password=word", "", null)]
    [InlineData("localhost", "sslmode=require&user=scram&password=other", "", "password authentication failed")]
    [InlineData("localhost", "target_session_attrs=read-write&keepalives=1&keepalives_idle=30&gssencmode=disable", "", null)]
    public async Task A_url_connects_exactly_where_psql_does(string host, string options, string variable, string? refusal)
    {
        var url = Url(host, options);
        var environment = new Dictionary<string, string> { ["HOME"] = postgres.Folder.Path };
        if (InFolder(variable).Split('=') is [var name, var value])
        {
            environment[name] = value;
        }

        Assert.Equal(refusal is null, await PsqlConnectsAsync(url, environment));
        using var database = new PostgresDatabase(PostgresAddress.Parse(url, environment), "one");
        Func<System.Data.Common.DbConnection>[] ways = [() => database.OpenAlone(TimeSpan.FromSeconds(30)), database.Open];
        foreach (var open in ways)
        {
            if (refusal is null)
            {
                using var connection = open();
                Assert.True(connection.ExecuteScalar<bool>("SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()"));
                continue;
            }

            var error = Assert.Throws<NoPrimaryException>(open);
            Assert.Contains(refusal, error.Message);
            Assert.False(database.IsPassing(error), error.Message);
        }
    }

    [Fact]
    public async Task With_the_systems_roots_a_host_starts_only_if_they_hold_the_issuer()
    {
        using var folder = new TempFolder();
        string[] flags = ["--db", Url("localhost", "sslrootcert=system")];
        await using (var refused = RunningHost.Launch(folder, flags))
        {
            Assert.NotEqual(0, await refused.ExitCodeAsync());
            Assert.Contains("not trusted by the system", refused.Log);
        }

        await using var host = await RunningHost.StartAsync(
            folder, flags, new Dictionary<string, string> { ["SSL_CERT_FILE"] = postgres.Folder["right.pem"] });
        Assert.Equal("PostgreSQL", (await host.Client.GetStatusAsync()).Database);
    }

    [Theory]
    [InlineData("verify-ca")]
    [InlineData("verify-full")]
    public async Task With_no_root_file_a_url_that_verifies_trusts_the_system_and_checks_the_name(string mode)
    {
        using var folder = new TempFolder();
        var variables = new Dictionary<string, string> { ["HOME"] = folder.Path, ["SSL_CERT_FILE"] = postgres.Folder["right.pem"] };
        await using (var refused = RunningHost.Launch(folder, ["--db", Url("127.0.0.1", $"sslmode={mode}")], variables))
        {
            Assert.NotEqual(0, await refused.ExitCodeAsync());
            Assert.Contains("not for the name 127.0.0.1", refused.Log);
        }

        await using var host = await RunningHost.StartAsync(folder, ["--db", Url("localhost", $"sslmode={mode}")], variables);
        Assert.Equal("PostgreSQL", (await host.Client.GetStatusAsync()).Database);
    }

    private static async Task<bool> PsqlConnectsAsync(string url, Dictionary<string, string> environment)
    {
        var start = new ProcessStartInfo(Path.Combine(PostgresServer.Binaries, "psql"), ["-Xw", "-c", "", url]);
        start.RedirectStandardError = true;
        start.Environment.Clear();
        environment.ToList().ForEach(start.Environment.Add);
        using var psql = Process.Start(start);
        await psql.WaitForExitAsync().InTime();
        return psql.ExitCode == 0;
    }

    private string Url(string host, string options) =>
        $"postgres://postgres@{host}:{postgres.Port}/postgres?hostaddr=127.0.0.1&{InFolder(options)}";

    private string InFolder(string text) => text.Replace("~", postgres.Folder.Path);
}
