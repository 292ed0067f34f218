using Cronelda.Client;
using Grpc.Core;

namespace Cronelda.Cli.Operations;

internal static class BackupCommand
{
    public static Verb Create()
    {
        var verb = new ClientVerb(
            "backup", "Saves a running host's SQLite database and its secrets key in a zip file.", "backup cronelda-$(date +%F).zip");
        var file = verb.Required("FILE", "The file to write. Whoever can read it can read the secrets");
        var replace = verb.Switch("--replace", "Replace the file if it exists");
        return verb.Calls(async call =>
        {
            var path = call.Get(file);
            if (path == "" || Directory.Exists(path) || !Directory.Exists(Path.GetDirectoryName(Path.GetFullPath(path))))
            {
                throw new CommandException($"A backup cannot be written at '{path}'. Name a file in a folder that exists.");
            }

            if (File.Exists(path) && !call.Get(replace))
            {
                throw new CommandException($"{path} exists. Choose another name, or add --replace.");
            }

            // A backup that breaks off must not pass for a whole one, or cost the one before.
            var draft = $"{path}.{Guid.NewGuid():N}.tmp";
            try
            {
                await DownloadAsync(call.Client, draft);
                File.Move(draft, path, call.Get(replace));
            }
            finally
            {
                File.Delete(draft);
            }

            return call.Answer(
                new V1.BackupResponse(),
                $"Wrote {path} ({Display.Size(new FileInfo(path).Length)}). It holds the key to the secrets, and not the scripts folder.");
        });
    }

    private static async Task DownloadAsync(CroneldaClient client, string path)
    {
        await using var file = Host.PrivateFile.Open(path, FileMode.CreateNew);
        using var backup = client.Host.Backup(new());
        await foreach (var piece in backup.ResponseStream.ReadAllAsync())
        {
            await file.WriteAsync(piece.Data.Memory);
        }

        file.Flush(flushToDisk: true);
    }
}
