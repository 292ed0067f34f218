using Cronelda.Scripting.Http;
using OpenTelemetry.Exporter;

namespace Cronelda.Host.Telemetry;

/// <summary>
/// Where traces go, by OpenTelemetry's specification. Its .NET exporter alone would speak gRPC to every endpoint, and read none of the
/// variables that are for traces only.
/// </summary>
internal sealed record Collector(Uri Url, OtlpExportProtocol Protocol, string? Headers, int? TimeoutMilliseconds)
{
    private const int GrpcPort = 4317;

    /// <summary>Null if none is named, or traces are turned off.</summary>
    /// <param name="tracesUrl">The setting, which wins over the variables and is always for HTTP.</param>
    public static Collector? Find(Uri? tracesUrl, IReadOnlyDictionary<string, string> environment)
    {
        string? Variable(string name) => environment.GetValueOrDefault(name)?.Trim() is { Length: > 0 } value ? value : null;
        string? Option(string name) => Variable($"OTEL_EXPORTER_OTLP_TRACES_{name}") ?? Variable($"OTEL_EXPORTER_OTLP_{name}");

        int? timeout = int.TryParse(Option("TIMEOUT"), out var milliseconds) && milliseconds > 0 ? milliseconds : null;
        if (tracesUrl is not null)
        {
            return new Collector(tracesUrl, OtlpExportProtocol.HttpProtobuf, Option("HEADERS"), timeout);
        }

        if (Option("ENDPOINT") is not { } endpoint || Variable("OTEL_TRACES_EXPORTER") == "none")
        {
            return null;
        }

        if (!Uri.TryCreate(endpoint, UriKind.Absolute, out var url) || url.Scheme is not ("http" or "https"))
        {
            throw new RefusalException("the endpoint is not an http or https URL. Write it as http://collector:4318.");
        }

        var protocol = ProtocolFor(Option("PROTOCOL"), url);
        var hasItsPath = Variable("OTEL_EXPORTER_OTLP_TRACES_ENDPOINT") is not null
            || url.AbsolutePath.EndsWith("/v1/traces", StringComparison.Ordinal);
        if (protocol == OtlpExportProtocol.HttpProtobuf && !hasItsPath)
        {
            url = new UriBuilder(url) { Path = url.AbsolutePath.TrimEnd('/') + "/v1/traces" }.Uri;
        }

        return new Collector(url, protocol, Option("HEADERS"), timeout);
    }

    public OtlpExporterOptions Options()
    {
        var options = new OtlpExporterOptions
        {
            Endpoint = new UriBuilder(Url) { UserName = "", Password = "" }.Uri,
            Protocol = Protocol,
            Headers = Headers,
        };
        options.TimeoutMilliseconds = TimeoutMilliseconds ?? options.TimeoutMilliseconds;
        var isAuthorized = Headers?.Contains("authorization=", StringComparison.OrdinalIgnoreCase) == true;
        if (RequestHeaders.BasicCredentials(Url) is { } credentials && !isAuthorized)
        {
            options.Headers = $"Authorization=Basic {credentials},{Headers}".TrimEnd(',');
        }

        return options;
    }

    private static OtlpExportProtocol ProtocolFor(string? named, Uri url) => named?.ToLowerInvariant() switch
    {
        null when url.Port == GrpcPort => OtlpExportProtocol.Grpc,
        "grpc" => OtlpExportProtocol.Grpc,
        // The exporter writes no JSON, and a collector takes both on one path.
        null or "http/protobuf" or "http/json" => OtlpExportProtocol.HttpProtobuf,
        _ => throw new RefusalException($"'{Excerpt.Of(named)}' is not a protocol. Write http/protobuf or grpc."),
    };
}
