using System.Diagnostics;
using Microsoft.Extensions.Logging;

namespace Cronelda.Host.Jobs.Folder;

/// <summary>
/// Says when to look at the scripts folder. File events are only hints: some mounts send none, and a swapped link leaves
/// the watch on the old folder. So it also looks at intervals, which grow with the time that a look takes.
/// </summary>
internal sealed partial class FolderWatcher(string root, string dataFolder, ILogger log) : IDisposable
{
    private static readonly TimeSpan ShortestInterval = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan LongestInterval = TimeSpan.FromSeconds(60);

    private readonly WakeSignal hint = new();
    private FileSystemWatcher? watcher;
    private long watchedInode = -1;
    private bool complained;

    public void Hint() => hint.Set();

    /// <param name="look">True if something is still changing.</param>
    public async Task RunAsync(Func<Task<bool>> look, CancellationToken cancellationToken)
    {
        try
        {
            while (true)
            {
                Rewatch();
                var started = Stopwatch.GetTimestamp();
                var settling = await look();
                var cost = Stopwatch.GetElapsedTime(started);
                // A storm of events, or a file that never rests, gets a tenth of a core at most.
                await Task.Delay(
                    Clamp(cost * 9, settling ? ChangeTracker.Quiet : TimeSpan.FromMilliseconds(10), ShortestInterval), cancellationToken);
                if (!settling)
                {
                    await hint.WaitAsync(Clamp(cost * 400, ShortestInterval, LongestInterval), cancellationToken);
                }
            }
        }
        finally
        {
            Dispose();
        }
    }

    public void Dispose()
    {
        watcher?.Dispose();
        (watcher, watchedInode) = (null, -1);
    }

    private static TimeSpan Clamp(TimeSpan span, TimeSpan least, TimeSpan most) => span < least ? least : span > most ? most : span;

    private void Rewatch()
    {
        var inode = FileStamp.Of(root).Inode;
        if (inode == watchedInode || !Directory.Exists(root))
        {
            return;
        }

        watcher?.Dispose();
        watchedInode = inode;
        try
        {
            // A watch does not follow a link, unless the path goes on past it.
            watcher = new FileSystemWatcher(Path.Join(root, ".")) { IncludeSubdirectories = true };
            watcher.Changed += OnEvent;
            watcher.Created += OnEvent;
            watcher.Deleted += OnEvent;
            watcher.Renamed += OnEvent;
            watcher.Error += (_, _) => hint.Set();
            watcher.EnableRaisingEvents = true;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            if (!complained)
            {
                complained = true;
                LogNoEvents(log, error.Message);
            }
        }
    }

    private void OnEvent(object sender, FileSystemEventArgs change)
    {
        if (!Path.GetFullPath(change.FullPath).StartsWith(dataFolder + Path.DirectorySeparatorChar, StringComparison.Ordinal))
        {
            hint.Set();
        }
    }

    [LoggerMessage(
        LogLevel.Warning, "The scripts folder cannot be watched, so saves are noticed within seconds instead of at once: {Cause}")]
    private static partial void LogNoEvents(ILogger logger, string cause);
}
