using System.Diagnostics;
using System.Globalization;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Cronelda.Tests.Cli;

/// <summary>An editor's end of csharp-ls, a language server on Roslyn's workspaces.</summary>
internal sealed class LanguageServer(string folder) : IDisposable
{
    // Latin-1 makes a character of each byte, which is what the protocol counts.
    private readonly Process server = Process.Start(new ProcessStartInfo(Needs.Program("csharp-ls"))
    {
        WorkingDirectory = folder,
        RedirectStandardInput = true,
        RedirectStandardOutput = true,
        RedirectStandardError = true,
        StandardOutputEncoding = Encoding.Latin1,
    });

    private int lastId;

    public async Task StartAsync()
    {
        server.BeginErrorReadLine();
        await AskAsync("initialize", new { processId = Environment.ProcessId, rootUri = new Uri(folder), capabilities = new { } });
        Send(new { jsonrpc = "2.0", method = "initialized", @params = new { } });
    }

    /// <summary>What is offered at the end of a file.</summary>
    public async Task<List<string>> CompleteAsync(string path)
    {
        var (uri, lines) = (new Uri(path), File.ReadAllLines(path));
        var textDocument = new { uri, languageId = "csharp", version = 1, text = File.ReadAllText(path) };
        Send(new { jsonrpc = "2.0", method = "textDocument/didOpen", @params = new { textDocument } });
        var position = new { line = lines.Length - 1, character = lines[^1].Length };
        var answer = await AskAsync("textDocument/completion", new { textDocument = new { uri }, position });
        return [.. answer?["items"].AsArray().Select(item => (string)item["label"]) ?? []];
    }

    public void Dispose()
    {
        server.Kill(entireProcessTree: true);
        server.WaitForExit();
        server.Dispose();
    }

    private void Send(object message)
    {
        var json = JsonSerializer.Serialize(message);
        server.StandardInput.Write($"Content-Length: {json.Length}\r\n\r\n{json}");
    }

    private async Task<JsonNode> AskAsync(string method, object @params)
    {
        Send(new { jsonrpc = "2.0", id = ++lastId, method, @params });
        while (true)
        {
            var message = await ReceiveAsync().InTime();
            if (message["method"] is null)
            {
                return message["result"];
            }

            if (message["id"] is { } id)
            {
                Send(new { jsonrpc = "2.0", id, result = (object)null });
            }
        }
    }

    private async Task<JsonNode> ReceiveAsync()
    {
        var length = 0;
        while (await server.StandardOutput.ReadLineAsync() is { Length: > 0 } header)
        {
            length = header.Split(':') is ["Content-Length", var value] ? int.Parse(value, CultureInfo.InvariantCulture) : length;
        }

        var body = new char[length];
        await server.StandardOutput.ReadBlockAsync(body);
        return JsonNode.Parse(Encoding.Latin1.GetBytes(body));
    }
}
