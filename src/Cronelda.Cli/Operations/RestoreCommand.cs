using System.IO.Compression;
using Cronelda.Host;
using Cronelda.Host.Hosting;
using Cronelda.Host.Secrets;
using Cronelda.Host.Settings;
using Cronelda.Host.Storage;

namespace Cronelda.Cli.Operations;

internal static class RestoreCommand
{
    public static Verb Create()
    {
        var verb = new LocalVerb(
            "restore", "Restores a backup into a data folder that has no database.",
            "restore backup.zip", "restore backup.zip --data /srv/data");
        var file = verb.Required("FILE", "What 'cronelda backup' wrote");
        var flags = new ServeFlags(verb, "data", "config");
        return verb.Does(parsed =>
        {
            var (path, settings) = (parsed.GetValue(file)!, flags.Load(parsed));
            try
            {
                using var archive = File.Exists(path) ? ZipFile.OpenRead(path) : throw new CommandException($"There is no file '{path}'.");
                var jobs = Restore(archive, settings);
                Screen.Say($"Restored {Wording.Count(jobs, "job")}, with history, flags and secrets, into {settings.Data}.\n"
                    + "Put the scripts folder in place, then start the host with 'cronelda serve'.");
                return ExitCode.Done;
            }
            catch (InvalidDataException error)
            {
                throw new CommandException(
                    $"{path} is damaged, or is not from 'cronelda backup', so nothing was restored. {error.Message}");
            }
        });
    }

    private static int Restore(ZipArchive archive, HostSettings settings)
    {
        var stored = archive.GetEntry(SqliteDatabase.FileName) ?? throw new InvalidDataException("It holds no database.");
        var storedKey = archive.GetEntry(SecretKey.FileName) ?? throw new InvalidDataException("It holds no key.");
        using var keyReader = new StreamReader(storedKey.Open());
        var key = keyReader.ReadToEnd();
        using var data = DataFolder.Take(settings.Data);
        var target = Path.Join(settings.Data, SqliteDatabase.FileName);
        // A log that an earlier database left would be played into this one.
        if (new[] { target, target + "-wal" }.FirstOrDefault(File.Exists) is { } present)
        {
            throw new CommandException($"{present} exists. Move the data folder away, or restore into another with --data.");
        }

        if (File.Exists(settings.KeyPath) && File.ReadAllText(settings.KeyPath).Trim() != key.Trim())
        {
            throw new CommandException($"{settings.KeyPath} holds another key than the backup's. Move it away first.");
        }

        var staging = Path.Join(settings.Data, $"restoring-{Guid.NewGuid():N}");
        PrivateFile.CreateFolder(staging);
        try
        {
            var draft = Path.Join(staging, SqliteDatabase.FileName);
            var jobs = Unpack(stored, key, draft);
            PrivateFile.Write(settings.KeyPath, key, overwrite: false);
            File.Move(draft, target);
            return jobs;
        }
        finally
        {
            Directory.Delete(staging, recursive: true);
        }
    }

    // Loads it as a host would, and gives the number of jobs.
    private static int Unpack(ZipArchiveEntry stored, string key, string path)
    {
        using (var source = stored.Open())
        using (var copy = PrivateFile.Open(path, FileMode.CreateNew))
        {
            source.CopyTo(copy);
            copy.Flush(flushToDisk: true);
        }

        try
        {
            using var database = new SqliteDatabase(path);
            database.Migrate();
            var state = StateLoader.Load(database);
            new Vault(new SecretKey(key, "the backup")).RefuseWrongKey(state);
            return state.Listed.Count();
        }
        catch (Exception error) when (error is RefusalException or System.Data.Common.DbException or System.Text.Json.JsonException)
        {
            throw new InvalidDataException(error.Message.Replace(path, "in it", StringComparison.Ordinal));
        }
    }
}
