using System.Net.Security;
using System.Reflection;
using System.Runtime.CompilerServices;
using System.Security.Cryptography.X509Certificates;
using Cronelda.Worker.V1;

namespace Cronelda.Worker.Loading;

/// <summary>
/// A process's first HTTP call or JSON costs as much as a hundred runs. This pays that before the slot, and nothing leaves the worker.
/// </summary>
internal static class FrameworkWarmup
{
    private static bool isHttpWarm, isTlsWarm, isJsonWarm, isResultWarm;

    /// <summary>Held while the warm-up has sockets and pool threads, which would be taken for what a run has left.</summary>
    public static Lock UsingSockets { get; } = new();

    public static void For(Load source, Assembly script)
    {
        var bytes = source.Assembly.Span;
        if (!isResultWarm && (bytes.IndexOf("set_Result"u8) >= 0 || bytes.IndexOf("get_State"u8) >= 0))
        {
            isResultWarm = true;
            JsonWarmup.WriteResults();
        }

        if (source.ReadsJson && !isJsonWarm)
        {
            isJsonWarm = true;
            JsonWarmup.ReadSample();
        }

        if (source.ReadsJson && !source.HasStatics)
        {
            JsonWarmup.DescribeTypes(script, source.UsesHttp);
        }

        if (source.UsesHttp && !isHttpWarm && OperatingSystem.IsLinux())
        {
            isHttpWarm = true;
            lock (UsingSockets)
            {
                HttpWarmup.Run(source.ReadsJson);
            }
        }

        if (source is { UsesHttp: true, UsesTls: true } && !isTlsWarm)
        {
            isTlsWarm = true;
            lock (UsingSockets)
            {
                BeginHandshake();
            }
        }
    }

    // Loads the TLS library and the machine's root certificates.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void BeginHandshake()
    {
        using (var roots = new X509Store(StoreName.Root, StoreLocation.LocalMachine, OpenFlags.ReadOnly))
        {
            foreach (var certificate in roots.Certificates)
            {
                certificate.Dispose();
            }
        }

        try
        {
            using var tls = new SslStream(new MemoryStream());
            tls.AuthenticateAsClient("localhost");
        }
        catch (IOException)
        {
            // Nobody answers.
        }
    }
}
