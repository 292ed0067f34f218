using System.Globalization;
using System.Text.Json;
using System.Text.RegularExpressions;
using Cronelda.Host.Dispatch.Queueing;
using Grpc.Core;

namespace Cronelda.Cli.Queues;

/// <summary>Reads a file with one JSON value on each line.</summary>
internal static partial class JsonLines
{
    public static List<(int Number, string Json)> Read(string path)
    {
        var values = new List<(int, string)>();
        using var reader = new StringReader(InputFile.Read(path));
        for (var number = 1; reader.ReadLine() is { } line; number++)
        {
            // Files that were joined have a byte-order mark at each seam, and old editors end one with Ctrl-Z.
            var json = line.Trim().Trim('\uFEFF', '\u001A').Trim();
            if (json == "")
            {
                continue;
            }

            if (values.Count == WorkBatch.MostItems)
            {
                throw new CommandException($"{NameOf(path)} has over {WorkBatch.MostItems} lines, so nothing was enqueued. Split it.");
            }

            DemandJson(json, path, number);
            values.Add((number, json));
        }

        return values;
    }

    /// <summary>The host counts a batch's runs, and the user counts lines, blank ones too.</summary>
    public static async Task<T> NamingLinesAsync<T>(string path, List<(int Number, string Json)> lines, AsyncUnaryCall<T> call)
    {
        try
        {
            return await call;
        }
        catch (RpcException error) when (RunOfBatch().Match(error.Status.Detail) is { Success: true } match)
        {
            var line = lines[int.Parse(match.Groups[1].Value, CultureInfo.InvariantCulture) - 1].Number;
            throw new CommandException($"{NameOf(path)}, line {line}: {error.Status.Detail[match.Length..]} Nothing was enqueued.");
        }
    }

    private static string NameOf(string path) => path == "-" ? "Standard input" : path;

    private static void DemandJson(string json, string path, int number)
    {
        try
        {
            JsonDocument.Parse(json).Dispose();
        }
        catch (JsonException error)
        {
            throw new CommandException($"{NameOf(path)}, line {number}: not JSON at character {error.BytePositionInLine + 1}, so nothing "
                + "was enqueued. Write one whole value on each line, as in {\"id\": 7}, and put plain text in double quotes.");
        }
    }

    [GeneratedRegex("^Run ([0-9]+) of the batch: ")]
    private static partial Regex RunOfBatch();
}
