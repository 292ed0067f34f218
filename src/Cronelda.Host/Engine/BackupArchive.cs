using System.IO.Compression;
using System.Text;
using Cronelda.Host.Secrets;
using Cronelda.Host.Storage;

namespace Cronelda.Host.Engine;

/// <summary>A zip of the database and the secrets' key. Unpacked, it is a data folder.</summary>
internal static class BackupArchive
{
    /// <summary>The stream is a file in the data folder, where no job can read it, and goes when it is closed.</summary>
    public static FileStream Create(Database database, string key, string dataFolder)
    {
        if (database is not SqliteDatabase sqlite)
        {
            throw new RefusalException(
                "This host uses PostgreSQL. Back that up with pg_dump, and keep the secrets' key with it.", RefusalKind.WrongState);
        }

        var copy = Path.Combine(dataFolder, $"backup-{Guid.NewGuid():N}.tmp");
        var archive =
            new FileStream(copy + ".zip", FileMode.CreateNew, FileAccess.ReadWrite, FileShare.None, 4096, FileOptions.DeleteOnClose);
        try
        {
            sqlite.CopyTo(copy);
            using (var zip = new ZipArchive(archive, ZipArchiveMode.Create, leaveOpen: true))
            {
                const int OwnerOnly = 0x8180 << 16;
                zip.CreateEntryFromFile(copy, SqliteDatabase.FileName, CompressionLevel.Fastest).ExternalAttributes = OwnerOnly;
                var keyEntry = zip.CreateEntry(SecretKey.FileName);
                keyEntry.ExternalAttributes = OwnerOnly;
                using var keyFile = keyEntry.Open();
                keyFile.Write(Encoding.UTF8.GetBytes(key + "\n"));
            }

            archive.Position = 0;
            return archive;
        }
        catch (Exception error) when (error is IOException or System.Data.Common.DbException)
        {
            archive.Dispose();
            throw new RefusalException(
                $"The backup could not be made: {error.Message} It needs room for a copy of the database in {dataFolder}.",
                RefusalKind.Unavailable);
        }
        finally
        {
            File.Delete(copy);
        }
    }
}
