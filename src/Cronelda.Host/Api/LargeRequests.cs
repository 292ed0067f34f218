using System.Buffers;
using System.Buffers.Binary;
using System.IO.Compression;
using Cronelda.Host.Settings;
using Grpc.AspNetCore.Server;
using Grpc.Core;
using Grpc.Core.Interceptors;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace Cronelda.Host.Api;

/// <summary>
/// Refuses a request that is over its call's <see cref="RequestLimit"/> before it is parsed, and has the large ones that are within it
/// parsed one at a time.
/// </summary>
internal sealed class LargeRequests(HostSettings settings) : IDisposable
{
    private const int Small = 64 << 10;

    // A gRPC message begins with a byte that says whether it is compressed, and four that give its length.
    private const int Prefix = 5;

    // A sender that is slower than this would keep others from their turns.
    private const int LeastBytesPerSecond = 100 << 10;
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    private readonly SemaphoreSlim reading = new(4);
    private readonly SemaphoreSlim parsing = new(1);

    public async Task PassAsync(HttpContext context, RequestDelegate next)
    {
        var (request, endpoint) = (context.Request, context.GetEndpoint()!);
        var call = ServesCall.Of(endpoint)?.Name;
        var limit = RequestLimit.For(call, settings);
        limit.DemandSize(request.ContentLength);
        var method = endpoint.Metadata.GetMetadata<GrpcMethodMetadata>()?.Method;
        if (method is null && context.Features.Get<IHttpMaxRequestBodySizeFeature>() is { IsReadOnly: false } form)
        {
            form.MaxRequestBodySize = limit.Bytes;
        }

        // Only reflection takes a stream of messages, and the server's own limit holds for each.
        var isRest = request.Path.StartsWithSegments("/api");
        if (method is null or { Type: MethodType.DuplexStreaming } || await IsSmallAsync(request, isRest, limit))
        {
            await next(context);
            return;
        }

        using var turn = new Turn();
        await turn.TakeAsync(reading, context.RequestAborted);
        var body = await ReadAsync(request, limit);
        await turn.TakeAsync(parsing, context.RequestAborted);
        if (isRest)
        {
            limit.DemandFewParts(Bytes(body));
        }
        else if (body.Length >= Prefix && RestRoute.All.FirstOrDefault(route => route.Method.Name == call) is { } known)
        {
            body = await UnpackedAsync(body, request.Headers["grpc-encoding"], limit);
            limit.DemandFewParts(Bytes(body)[Prefix..], known.Method.InputType);
        }
        else
        {
            throw new RefusalException("This call takes only a small message that is not compressed.", RefusalKind.TooLarge);
        }

        body.Position = 0;
        request.Body = body;
        context.Features.Set(turn);
        await next(context);
    }

    public void Dispose()
    {
        reading.Dispose();
        parsing.Dispose();
    }

    private static ArraySegment<byte> Bytes(MemoryStream stream) => new(stream.GetBuffer(), 0, (int)stream.Length);

    /// <summary>Looks at the start of the body, and leaves it unread.</summary>
    private static async ValueTask<bool> IsSmallAsync(HttpRequest request, bool isRest, RequestLimit limit)
    {
        if (isRest && request.ContentLength is { } length)
        {
            return length <= Small;
        }

        try
        {
            var start = (await request.BodyReader.ReadAtLeastAsync(isRest ? Small + 1 : Prefix, request.HttpContext.RequestAborted)).Buffer;
            var (seen, prefix) = (start.Length, start.Slice(0, Math.Min(start.Length, Prefix)).ToArray());
            request.BodyReader.AdvanceTo(start.Start);
            if (isRest || seen < Prefix)
            {
                return seen <= Small;
            }

            var declared = BinaryPrimitives.ReadUInt32BigEndian(prefix.AsSpan(1));
            limit.DemandSize(declared);
            return prefix[0] == 0 && declared <= Small;
        }
        catch (IOException error)
        {
            throw Unreadable(error);
        }
    }

    private static async Task<MemoryStream> ReadAsync(HttpRequest request, RequestLimit limit)
    {
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(request.HttpContext.RequestAborted);
        patience.CancelAfter(Patience + TimeSpan.FromSeconds((request.ContentLength ?? limit.Bytes) / LeastBytesPerSecond));
        try
        {
            var body = new MemoryStream((int)(request.ContentLength ?? 0));
            await CopyAsync(request.Body, body, limit, patience.Token);
            return body;
        }
        catch (OperationCanceledException) when (!request.HttpContext.RequestAborted.IsCancellationRequested)
        {
            throw new RefusalException("The request came too slowly for its size. Send it again.", RefusalKind.Unavailable);
        }
        catch (IOException error)
        {
            throw Unreadable(error);
        }
    }

    private static async Task<MemoryStream> UnpackedAsync(MemoryStream message, string? encoding, RequestLimit limit)
    {
        // The server refuses any other encoding itself.
        if (Bytes(message)[0] == 0 || encoding is not ("gzip" or "deflate"))
        {
            return message;
        }

        message.Position = Prefix;
        await using Stream packed = encoding == "gzip"
            ? new GZipStream(message, CompressionMode.Decompress)
            : new ZLibStream(message, CompressionMode.Decompress);
        var plain = new MemoryStream();
        plain.Write(new byte[Prefix]);
        try
        {
            await CopyAsync(packed, plain, limit, CancellationToken.None);
        }
        catch (InvalidDataException error)
        {
            throw Unreadable(error);
        }

        BinaryPrimitives.WriteInt32BigEndian(Bytes(plain).AsSpan(1), (int)plain.Length - Prefix);
        return plain;
    }

    private static async Task CopyAsync(Stream from, MemoryStream to, RequestLimit limit, CancellationToken cancellationToken)
    {
        using var buffer = MemoryPool<byte>.Shared.Rent(Small);
        while (await from.ReadAsync(buffer.Memory, cancellationToken) is var count and > 0)
        {
            limit.DemandSize(to.Length + count);
            to.Write(buffer.Memory.Span[..count]);
        }
    }

    private static RefusalException Unreadable(Exception error) => new($"The body cannot be read. {error.Message}");

    /// <summary>Ends a request's turn once its method has taken it in. The call itself may go on for hours.</summary>
    internal sealed class EndOfParsing : Interceptor
    {
        public override Task<TResponse> UnaryServerHandler<TRequest, TResponse>(
            TRequest request, ServerCallContext context, UnaryServerMethod<TRequest, TResponse> continuation)
        {
            using var turn = context.GetHttpContext().Features.Get<Turn>();
            return continuation(request, context);
        }

        public override Task ServerStreamingServerHandler<TRequest, TResponse>(
            TRequest request,
            IServerStreamWriter<TResponse> responseStream,
            ServerCallContext context,
            ServerStreamingServerMethod<TRequest, TResponse> continuation)
        {
            using var turn = context.GetHttpContext().Features.Get<Turn>();
            return continuation(request, responseStream, context);
        }
    }

    private sealed class Turn : IDisposable
    {
        private readonly List<SemaphoreSlim> taken = [];

        public async Task TakeAsync(SemaphoreSlim line, CancellationToken cancellationToken)
        {
            await line.WaitAsync(cancellationToken);
            taken.Add(line);
        }

        public void Dispose()
        {
            taken.ForEach(line => line.Release());
            taken.Clear();
        }
    }
}
