using System.Data.Common;
using Dapper;

namespace Cronelda.Host.Storage;

/// <summary>The connection that a host writes through. After any failure, dispose of it and open another.</summary>
internal abstract class WriteSession(DbConnection connection) : IDisposable
{
    /// <summary>A host that is further behind than this loads everything anew.</summary>
    public const int MostCommitsToFollow = 1000;

    public DbConnection Connection => connection;

    /// <summary>Begins the only transaction that may write, on any host, and gives the commits after a revision, in order.</summary>
    public abstract IReadOnlyList<string> Begin(long revision);

    /// <summary>Returns once the writes would survive a power cut.</summary>
    public abstract void Commit(WriteSet writes, long revision);

    public void Rollback() => connection.Execute("ROLLBACK TRANSACTION");

    public virtual void Dispose() => connection.Dispose();

    protected void ExecuteDeletions(WriteSet writes)
    {
        foreach (var (sql, parameters) in writes.Deletions)
        {
            connection.Execute(sql, parameters);
        }
    }
}
