using System.Net.Http.Json;
using System.Net.Security;
using System.Net.Sockets;
using System.Reflection;
using System.Runtime.CompilerServices;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using Cronelda.Scripting;
using Cronelda.Worker.Linux;
using Cronelda.Worker.V1;

namespace Cronelda.Worker.Loading;

/// <summary>
/// A process's first HTTP call or JSON costs as much as a hundred runs. This pays that before the slot, with nothing sent anywhere.
/// </summary>
internal static class FrameworkWarmup
{
    private const int MostTypes = 16;
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);
    private static bool isHttpWarm, isTlsWarm, isJsonWarm, isResultWarm;

    /// <summary>Held while the warm-up has sockets and pool threads, which would be taken for what a run has left.</summary>
    public static Lock UsingSockets { get; } = new();

    public static void For(Load source, Assembly script)
    {
        var bytes = source.Assembly.Span;
        if (!isResultWarm && (bytes.IndexOf("set_Result"u8) >= 0 || bytes.IndexOf("get_State"u8) >= 0))
        {
            isResultWarm = true;
            WriteResults();
        }

        if (source.ReadsJson && !isJsonWarm)
        {
            isJsonWarm = true;
            ReadJson();
        }

        if (source.ReadsJson && !source.HasStatics)
        {
            DescribeTypes(script, source.UsesHttp);
        }

        if (source.UsesHttp && !isHttpWarm && OperatingSystem.IsLinux())
        {
            isHttpWarm = true;
            lock (UsingSockets)
            {
                CallOverSocketPair(source.ReadsJson);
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

    // Each step is a method apart, so that a worker loads only the assemblies that its scripts use.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void WriteResults()
    {
        JobJson.Write(0.5);
        JobJson.Write(new { number = 1, text = "" });
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void ReadJson()
    {
        using var document = JsonDocument.Parse(Sample.Json);
        document.RootElement.GetProperty("id").GetInt32();
        document.Deserialize<Sample>(JsonSerializerOptions.Web);
    }

    // Reading a type's shape calls none of its constructors, but does call those of its attributes and converters.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void DescribeTypes(Assembly script, bool forWeb)
    {
        var types = Array.FindAll(script.GetTypes(), type => !type.Name.Contains('<') && type.Namespace is not ['S' or 'M', ..]);
        if (Array.Exists(types, type => type.IsSubclassOf(typeof(Attribute)) || type.IsSubclassOf(typeof(JsonConverter))))
        {
            return;
        }

        var options = forWeb ? JsonSerializerOptions.Web : JsonSerializerOptions.Default;
        var described = 0;
        foreach (var type in types)
        {
            var holdsData = type is { IsAbstract: false, ContainsGenericParameters: false } && type.GetProperties().Length > 0;
            try
            {
                _ = holdsData && described++ < MostTypes && options.TryGetTypeInfo(type, out _);
            }
            catch (Exception error) when (error is InvalidOperationException or NotSupportedException or ArgumentException)
            {
                // Not every type is meant for JSON.
            }
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static unsafe void CallOverSocketPair(bool readsJson)
    {
        const int Unix = 1, Stream = 1;
        var ends = stackalloc int[2];
        Libc.Check(Libc.SocketPair(Unix, Stream | Libc.CloseOnExec, 0, ends), "Opening a pair of sockets");
        using var near = new Socket(new SafeSocketHandle(ends[0], ownsHandle: true));
        using var far = new Socket(new SafeSocketHandle(ends[1], ownsHandle: true)) { ReceiveTimeout = (int)Patience.TotalMilliseconds };
        using var handler = KeptConnections.NewHandler();
        handler.ConnectCallback = (_, _) => new(new NetworkStream(near));
        using var client = KeptConnections.ClientOver(handler);

        const string Address = "http://localhost/";
        Task call = readsJson ? GetJsonAsync(client, Address) : client.GetStringAsync(Address);
        far.Receive(new byte[1024]);
        far.Send(Encoding.ASCII.GetBytes(
            "HTTP/1.1 200 OK\r\nContent-Type: application/json; charset=utf-8\r\nTransfer-Encoding: chunked\r\n\r\n"
            + $"{Sample.Json.Length:x}\r\n{Sample.Json}\r\n0\r\n\r\n"));
        call.Wait(Patience);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Task<Sample?> GetJsonAsync(HttpClient client, string address) => client.GetFromJsonAsync<Sample>(address);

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

    private sealed record Sample(int Id, string Name, List<string> Tags)
    {
        public const string Json = """{"id":1,"name":"a","tags":["b"],"other":0.5}""";
    }
}
