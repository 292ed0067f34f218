using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Cronelda.Client;
using Cronelda.Host;
using Cronelda.Host.Access;
using Cronelda.Host.Settings;
using Cronelda.Tests.Web;
using Grpc.Core;

namespace Cronelda.Tests.Access;

public sealed class TlsTests : IDisposable
{
    private readonly TempFolder folder = new();
    private readonly ECDsa key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
    private readonly X509Certificate2 certificate;

    public TlsTests() => certificate = new CertificateRequest("CN=cronelda.test", key, HashAlgorithmName.SHA256)
        .CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1));

    public void Dispose()
    {
        certificate.Dispose();
        key.Dispose();
        folder.Dispose();
    }

    [Fact]
    public async Task Both_ports_speak_tls_the_local_client_knows_a_private_certificate_and_no_job_reads_the_key()
    {
        folder.Write("scripts/_tls/host.crt", certificate.ExportCertificatePem());
        var keyFile = folder.Write("scripts/_tls/host.key", key.ExportPkcs8PrivateKeyPem());
        folder.Write("cronelda.json", """{ "certificate": "scripts/_tls/host.crt", "certificateKey": "scripts/_tls/host.key" }""");
        await using var host = await RunningHost.StartAsync(folder);
        Assert.Equal(("https", "https"), (host.Client.Address.Grpc.Scheme, new Uri(host.WebUrl).Scheme));

        await host.Client.AddJobAsync("reader", null, $"Write(File.ReadAllText(\"{keyFile}\"));");
        Assert.Contains("denied", (await host.Client.TriggerAsync("reader", wait: true).InTime()).Error);
        using var visitor = new Visitor(host);
        Assert.Matches("^__Host-.*; secure", (await visitor.GetAsync("/sign-in")).Headers.GetValues("Set-Cookie").Single());

        using var byAddress = CroneldaClient.Connect(host.Data, $"{host.Client.Address}", host.Client.Address.Token);
        Assert.True((await byAddress.GetStatusAsync()).Ready);
        foreach (var expected in (string[])[null, new string('0', 64)])
        {
            using var stranger = new CroneldaClient(host.Client.Address with { Certificate = expected });
            await Accounts.RefusedAsync(StatusCode.Unavailable, "no trusted TLS connection", () => stranger.GetStatusAsync());
        }
    }

    [Fact]
    public void A_certificate_comes_as_one_pem_file_or_as_pkcs12_and_a_bad_one_is_refused_with_the_remedy()
    {
        var pem = folder.Write("both.pem", certificate.ExportCertificatePem() + "\n" + key.ExportECPrivateKeyPem());
        File.WriteAllBytes(folder["host.pfx"], certificate.Export(X509ContentType.Pkcs12, "sesame"));
        HostSettings[] good = [new() { Certificate = pem }, new() { Certificate = folder["host.pfx"], CertificatePassword = "sesame" }];
        HostSettings[] bad =
        [
            new() { Certificate = folder["missing.pem"] },
            new() { Certificate = folder["host.pfx"], CertificatePassword = "wrong" },
            new() { Certificate = folder.Write("keyless.pem", certificate.ExportCertificatePem()) },
            new() { CertificateKey = pem },
        ];

        Assert.All(good, settings => Assert.True(TlsCertificate.Load(settings).Own.HasPrivateKey));
        Assert.All(bad, settings =>
            Assert.Contains("certificateKey", Assert.Throws<RefusalException>(() => TlsCertificate.Load(settings)).Message));
    }

    [Fact]
    public void Either_port_beyond_loopback_needs_a_certificate_or_the_explicit_setting()
    {
        HostSettings[] open = [new() { Grpc = new(IPAddress.Any, 0) }, new() { Web = new(IPAddress.IPv6Any, 0) }];

        Assert.All(open, settings =>
            Assert.Contains("allowPlaintext", Assert.Throws<RefusalException>(() => TlsCertificate.Load(settings)).Message));
        Assert.All(open, settings => Assert.Null(TlsCertificate.Load(settings with { AllowPlaintext = true })));
    }
}
