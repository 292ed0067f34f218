using System.Net;
using System.Net.Sockets;
using Cronelda.Host.Model;
using Cronelda.Host.Workers.Confinement;

namespace Cronelda.Tests.Workers.Sandbox;

[Collection(nameof(PoolBench))]
public abstract class NetworkTests : IDisposable
{
    private const string Imports = "using System.Net; using System.Net.Sockets;\n";
    private readonly PoolBench bench;
    private readonly TcpListener server = new(IPAddress.Loopback, 0);

    private protected NetworkTests(PoolBench bench)
    {
        PoolBench.NeedSandbox();
        this.bench = bench;
        server.Start();
    }

    private int Port => ((IPEndPoint)server.LocalEndpoint).Port;

    public void Dispose()
    {
        server.Dispose();
        GC.SuppressFinalize(this);
    }

    [Theory]
    [InlineData("using var client = new TcpClient(); await client.ConnectAsync(\"localhost\", int.Parse(Args[0]));")]
    [InlineData("new UdpClient(new IPEndPoint(IPAddress.Loopback, 0)).Dispose();")]
    [InlineData("using var listener = new TcpListener(IPAddress.Loopback, 0); listener.Start();")]
    [InlineData("Job.Shell($\"bash -c 'echo > /dev/tcp/127.0.0.1/{Args[0]}'\");")]
    public async Task The_network_needs_its_grant(string source)
    {
        Assert.Contains("'// @allow net'", (await bench.RunAsync(Imports + source, null, $"{Port}")).Failed());
        Assert.False(server.Pending());
        (await bench.RunAsync(Imports + source, PoolBench.Allow(new() { Net = true }), $"{Port}")).Succeeded();
    }

    [Fact]
    public async Task A_port_grant_opens_that_port_alone_or_the_host_says_that_it_does_not()
    {
        const string Source = "Write(await Job.Http.GetStringAsync($\"http://localhost:{Args[0]}/\"));";
        var profile = PoolBench.Allow(new() { Net = true, Ports = [443] });
        if (new GrantPolicy(bench.Options).PortGap(profile) is null)
        {
            Assert.Contains($"'// @allow net {Port}'", (await bench.RunAsync(Source, profile, $"{Port}")).Failed());
            profile = PoolBench.Allow(new() { Net = true, Ports = [443, Port] });
        }

        var run = await bench.StartAsync(Source, profile, $"{Port}");
        using var client = await server.AcceptSocketAsync().InTime();
        await client.ReceiveAsync(new byte[4096]).InTime();
        await client.SendAsync("HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nhi"u8.ToArray());
        Assert.Equal("hi", (await run.EndAsync()).Succeeded());
    }

    [Fact]
    public async Task With_the_grant_TLS_works_and_the_systems_certificates_are_there()
    {
        var run = await bench.RunAsync(Imports + """
            using System.Net.Security; using System.Security.Cryptography; using System.Security.Cryptography.X509Certificates;
            var certificate = new CertificateRequest("CN=localhost", ECDsa.Create(ECCurve.NamedCurves.nistP256), HashAlgorithmName.SHA256)
                .CreateSelfSigned(DateTimeOffset.Now.AddDays(-1), DateTimeOffset.Now.AddDays(1));
            using var listener = new TcpListener(IPAddress.Loopback, 0);
            listener.Start();
            var tcp = new TcpClient("localhost", ((IPEndPoint)listener.LocalEndpoint).Port);
            using var server = new SslStream(listener.AcceptTcpClient().GetStream());
            using var client = new SslStream(tcp.GetStream(), false, (_, _, _, _) => true);
            await Task.WhenAll(server.AuthenticateAsServerAsync(certificate), client.AuthenticateAsClientAsync("localhost"));
            using var roots = new X509Store(StoreName.Root, StoreLocation.LocalMachine, OpenFlags.ReadOnly);
            Write(client.IsEncrypted && roots.Certificates.Count > 0);
            """, PoolBench.Allow(new() { Net = true }));
        Assert.Equal("True", run.Succeeded());
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_Unix_socket_needs_its_own_grant(bool named)
    {
        using var folder = new TempFolder();
        var address = named ? folder["s"] : "@" + Guid.NewGuid();
        using var listener = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        listener.Bind(new UnixDomainSocketEndPoint(address.Replace('@', '\0')));
        listener.Listen();
        const string Source = Imports
            + "new Socket(AddressFamily.Unix, SocketType.Stream, 0).Connect(new UnixDomainSocketEndPoint(Args[0].Replace('@', '\\0')));";

        Assert.Contains("'// @allow socket'", (await bench.RunAsync(Source, PoolBench.Allow(new Grants { Net = true }), address)).Failed());
        (await bench.RunAsync(Source, PoolBench.Allow(new() { Socket = true }), address)).Succeeded();
    }

    public sealed class InSharedWorker(PoolBench bench) : NetworkTests(bench.With(WorkerMode.Shared));

    public sealed class OnLandlock1(PoolBench bench) : NetworkTests(bench.With(WorkerMode.Shared, landlock: 1));

    public sealed class OnLandlock2(PoolBench bench) : NetworkTests(bench.With(WorkerMode.Own, landlock: 2));

    public sealed class OnLandlock4(PoolBench bench) : NetworkTests(bench.With(WorkerMode.Fresh, landlock: 4));
}
