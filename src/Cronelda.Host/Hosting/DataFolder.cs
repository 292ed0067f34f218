using System.Text.Json;
using System.Text.Json.Nodes;
using Cronelda.Client;

namespace Cronelda.Host.Hosting;

/// <summary>A data folder that this process has to itself. The lock goes when the process does, however it ends.</summary>
internal sealed class DataFolder(string path, FileStream held) : IDisposable
{
    private const string OwnFiles = "/cronelda.db*\n/secrets.key\n/connection.json\n/host.lock\n/host.log*\n/cache/\n";

    private string ConnectionFile => Path.Combine(path, HostAddress.FileName);

    /// <param name="remedy">What to do if a host has the folder.</param>
    public static DataFolder Take(string path, string remedy = "Stop it with 'cronelda shutdown' first.")
    {
        var lockFile = Path.Combine(path, "host.lock");
        try
        {
            PrivateFile.CreateFolder(path);
            var folder = new DataFolder(path, PrivateFile.Open(lockFile, FileMode.OpenOrCreate));
            // What a host that was killed left there would send commands to a port that is no longer its own.
            File.Delete(folder.ConnectionFile);
            HideFromGit(path);
            return folder;
        }
        catch (IOException error) when (error.HResult is 11 or 35 or unchecked((int)0x80070020))
        {
            throw new RefusalException($"A host{Occupant(path)} is already using the data folder {path}. {remedy}");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new RefusalException(
                $"The data folder {path} cannot be written: {error.Message} Mend its rights, or choose another with --data.");
        }
    }

    /// <param name="certificate">Its SHA-256, by which a local client knows this host whoever signed the certificate.</param>
    public void Announce(string grpcUrl, string webUrl, string token, string? certificate)
    {
        var connection = new JsonObject { ["grpc"] = grpcUrl, ["web"] = webUrl, ["token"] = token, ["pid"] = Environment.ProcessId };
        if (certificate is not null)
        {
            connection["certificate"] = certificate;
        }

        PrivateFile.Write(ConnectionFile, connection.ToJsonString() + "\n", overwrite: true);
    }

    public void Dispose()
    {
        if (File.Exists(ConnectionFile))
        {
            File.Delete(ConnectionFile);
        }

        held.Dispose();
    }

    private static void HideFromGit(string path)
    {
        var file = Path.Combine(path, ".gitignore");
        // A data folder may also be the user's project, as with "--data .", and then the rest of it must stay visible.
        var isShared = new[] { ".git", "scripts", Settings.SettingsLoader.FileName }.Any(name => Path.Exists(Path.Combine(path, name)))
            || Directory.EnumerateFiles(path, "*.csx").Any();
        try
        {
            var present = File.Exists(file) ? File.ReadAllLines(file) : [];
            if (!present.Contains("*") && !present.Contains("/secrets.key"))
            {
                var patterns = isShared ? OwnFiles : "*\n";
                File.AppendAllText(file, $"{(present.Length > 0 ? "\n" : "")}# Cronelda's database and key\n{patterns}");
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // A host must start on a full disk too. Its next start writes the file.
        }
    }

    private static string Occupant(string path)
    {
        try
        {
            var connection = JsonNode.Parse(File.ReadAllText(Path.Combine(path, HostAddress.FileName)));
            return $" (process {connection?["pid"]}, at {connection?["grpc"]})";
        }
        catch (Exception error) when (error is IOException or JsonException or UnauthorizedAccessException)
        {
            return "";
        }
    }
}
