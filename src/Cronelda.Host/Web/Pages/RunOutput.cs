using System.Text.Json;
using System.Text.RegularExpressions;
using Cronelda.Client;
using Cronelda.Host.Api.Services;
using Cronelda.Host.Web.Markup;
using Cronelda.V1;
using Grpc.Core;
using Microsoft.AspNetCore.Http;

namespace Cronelda.Host.Web.Pages;

/// <summary>A run's output: its end in the page, as a stream while the run lasts, and whole as plain text.</summary>
internal static partial class RunOutput
{
    private const int TailBytes = 128 << 10;

    public static async Task<Html> ShowAsync(Visit visit, Run run)
    {
        List<StreamOutputResponse> pieces = [];
        var isOpen = Outcomes.IsOpen(run);

        // The script that follows an open run has its output already.
        if (!isOpen || !visit.IsScripted)
        {
            await ReadAsync(visit, new() { TailBytes = TailBytes }, piece =>
            {
                pieces.Add(piece);
                return Task.CompletedTask;
            });
        }

        return $"""
            <pre class="output" id="output" tabindex="0" aria-label="Output" data-empty="{(isOpen ? "Nothing yet." : "It wrote nothing.")}"
            {Html.If(isOpen, $" data-keep data-follow=\"{Links.RunUrl(run.Id)}/follow\"")}
            >{Html.Each(pieces, piece => $"""<span class="{Display.Word(piece.Stream)}">{Plain(piece)}</span>""")}</pre>
            {Html.If(run.OutputBytes > TailBytes, $"<footer>This is the end of {Display.Size(run.OutputBytes)}.</footer>")}
            """;
    }

    public static async Task<IResult> WholeAsync(Visit visit)
    {
        visit.Http.Response.ContentType = "text/plain; charset=utf-8";
        await ReadAsync(visit, new(), piece => visit.Http.Response.WriteAsync(piece.Text, visit.Http.RequestAborted));
        return Results.Empty;
    }

    /// <summary>A line of JSON for each piece, until the run ends.</summary>
    public static async Task<IResult> FollowAsync(Visit visit)
    {
        var response = visit.Http.Response;
        response.ContentType = "application/x-ndjson";
        // Asks nginx not to hold the pieces back.
        response.Headers["X-Accel-Buffering"] = "no";
        await ReadAsync(visit, new() { Follow = true, TailBytes = TailBytes }, piece => response.WriteAsync(
            JsonSerializer.Serialize(new { stream = Display.Word(piece.Stream), text = Plain(piece) }) + "\n", visit.Http.RequestAborted));
        return Results.Empty;
    }

    private static Task ReadAsync(Visit visit, StreamOutputRequest request, Func<StreamOutputResponse, Task> take)
    {
        request.RunId = visit.Route("id");
        return visit.Runs.StreamOutput(request, new Pieces(take), visit.Call(nameof(RunApi.StreamOutput)));
    }

    private static string Plain(StreamOutputResponse piece) => TerminalColour().Replace(piece.Text, "");

    [GeneratedRegex(@"\e\[[0-9;]{0,40}m")]
    private static partial Regex TerminalColour();

    private sealed class Pieces(Func<StreamOutputResponse, Task> take) : IServerStreamWriter<StreamOutputResponse>
    {
        public WriteOptions? WriteOptions { get; set; }

        public Task WriteAsync(StreamOutputResponse message) => take(message);
    }
}
