using System.Net;
using System.Net.Http.Json;
using System.Net.Sockets;
using System.Runtime.CompilerServices;
using System.Text;
using Cronelda.Scripting;
using Cronelda.Worker.Linux;

namespace Cronelda.Worker.Loading;

/// <summary>
/// Makes the usual kinds of HTTP call to a socket of the worker's own. Each await in the framework is compiled when it first has to
/// wait, so only calls that really wait will do.
/// </summary>
internal sealed class HttpWarmup : IDisposable
{
    private const int PatienceMilliseconds = 5_000;
    private const string Head =
        "HTTP/1.1 200 OK\r\nDate: Mon, 01 Jan 2024 00:00:00 GMT\r\nContent-Type: application/json; charset=utf-8\r\n";
    private const string Body = JsonWarmup.SampleText;

    private readonly SocketsHttpHandler handler = KeptConnections.NewHandler();
    private readonly HttpClient client;
    private readonly Socket? listener = TryListen();
    private readonly string address = "http://localhost/";
    private Socket? server;

    private HttpWarmup()
    {
        // The process's proxy is read as a run would read it, but must not get these calls.
        _ = HttpClient.DefaultProxy;
        handler.UseProxy = false;
        client = KeptConnections.ClientOver(handler);
        if (listener is not null)
        {
            address = $"http://{listener.LocalEndPoint}/?a=1";
            return;
        }

        (var near, server) = NewPair();
        handler.ConnectCallback = async (_, _) =>
        {
            await Task.Yield();
            return new NetworkStream(near, ownsSocket: true);
        };
    }

    public static void Run(bool readsJson)
    {
        using var warmup = new HttpWarmup();
        using var request = new HttpRequestMessage(HttpMethod.Post, warmup.address) { Content = new StringContent(Body) };
        request.Headers.Authorization = new("Bearer", "none");
        var call = warmup.client.SendAsync(request);
        warmup.Answer(call, isChunked: false);
        using var response = call.Result.EnsureSuccessStatusCode();
        if (readsJson)
        {
            warmup.ReadJson(response);
        }

        warmup.Answer(warmup.client.GetStringAsync(warmup.address), isChunked: true);
    }

    public void Dispose()
    {
        client.Dispose();
        handler.Dispose();
        server?.Dispose();
        listener?.Dispose();
    }

    // A job that is granted only some ports may not listen, and a pair of sockets warms all but the connecting.
    private static Socket? TryListen()
    {
        Socket? socket = null;
        try
        {
            socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
            socket.Bind(new IPEndPoint(IPAddress.Loopback, 0));
            socket.Listen(1);
            return socket;
        }
        catch (SocketException)
        {
            socket?.Dispose();
            return null;
        }
    }

    private static unsafe (Socket, Socket) NewPair()
    {
        const int Unix = 1, Stream = 1;
        var ends = stackalloc int[2];
        Libc.Check(Libc.SocketPair(Unix, Stream | Libc.CloseOnExec, 0, ends), "Opening a pair of sockets");
        return (new Socket(new SafeSocketHandle(ends[0], ownsHandle: true)), new Socket(new SafeSocketHandle(ends[1], ownsHandle: true)));
    }

    private static Socket WhenReadable(Socket socket) =>
        socket.Poll(PatienceMilliseconds * 1000, SelectMode.SelectRead) ? socket : throw new TimeoutException();

    // Apart, so that a worker whose scripts read no JSON does not load its assemblies.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void ReadJson(HttpResponseMessage buffered)
    {
        buffered.Content.ReadFromJsonAsync<JsonWarmup.Sample>().Wait(PatienceMilliseconds);
        Answer(client.GetFromJsonAsync<JsonWarmup.Sample>(address), isChunked: false);
    }

    private void Answer(Task call, bool isChunked)
    {
        server ??= WhenReadable(listener!).Accept();
        WhenReadable(server).Receive(new byte[4096]);

        // Lets the client get to where it waits for the answer.
        Thread.Sleep(5);
        server.Send(Encoding.ASCII.GetBytes(isChunked
            ? $"{Head}Transfer-Encoding: chunked\r\n\r\n{Body.Length:x}\r\n{Body}\r\n0\r\n\r\n"
            : $"{Head}Content-Length: {Body.Length}\r\n\r\n{Body}"));
        if (!call.Wait(PatienceMilliseconds))
        {
            throw new TimeoutException();
        }
    }
}
