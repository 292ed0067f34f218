using Cronelda.Host.Model;
using Cronelda.Host.Storage;

namespace Cronelda.Host.Jobs.Folder;

internal sealed record Rename(JobEntry Job, WatchedFile To);

/// <summary>Tells which new files are jobs that have moved: by their <c>@renamed-from</c> line, or else by their text.</summary>
internal sealed class RenameFinder(Database database, FolderPublisher publisher, TimeProvider clock)
{
    // A deploy may delete all files long before it has copied the new ones.
    private static readonly TimeSpan LongestGap = TimeSpan.FromHours(1);

    private Dictionary<string, string?> textHashes = [];
    private Dictionary<string, long> copiesSince = [];

    /// <summary>Some new file is held back, so the folder is worth another look very soon.</summary>
    public bool IsWaiting { get; private set; }

    /// <param name="files">The files that are jobs.</param>
    public List<Rename> Find(SchedulerState state, IEnumerable<WatchedFile> files, FolderListing listing)
    {
        var newcomers = files.Where(file => JobRenaming.GivesWay(state.Find(file.Name))).ToList();
        if (newcomers.Count == 0)
        {
            textHashes = [];
            return [];
        }

        var present = listing.Files.Select(JobName.OfFile).ToHashSet(StringComparer.OrdinalIgnoreCase);
        bool IsGone(JobEntry job) => job.Definition.File is { } file && !present.Contains(job.Name) && !listing.IsBlindTo(file);
        newcomers.RemoveAll(file => !present.Contains(file.Name));

        var declared = newcomers.SelectMany(file => file.Links.RenamedFrom.Select(state.FindEvenIfRemoved).OfType<JobEntry>()
            .Where(job => !JobName.Same(job.Name, file.Name) && (job.IsRemoved || IsGone(job)))
            .Take(1).Select(job => new Rename(job, file)));
        var gone = state.Jobs.Values.Where(job => IsGone(job) && MayHaveMovedHere(job)).ToList();
        var alike = ByText(gone, newcomers.Where(file => file.TextHash is not null && state.Find(file.Name) is null));
        return
        [
            .. declared.Concat(alike).Where(rename => !IsReturn(state, rename))
                .DistinctBy(rename => rename.To).DistinctBy(rename => rename.Job.Id),
        ];
    }

    /// <summary>
    /// The new files that are copies of a job's, for as long as a gap lasts: the original may be about to go, as with rsync's
    /// --delete-after.
    /// </summary>
    public HashSet<string> HoldCopies(SchedulerState state, IEnumerable<WatchedFile> files)
    {
        var isOnBoard = files.ToLookup(file => state.Find(file.Name) is not null);
        var known = isOnBoard[true].Select(file => file.TextHash).OfType<string>().ToHashSet();
        copiesSince = isOnBoard[false].Where(file => file.TextHash is not null && known.Contains(file.TextHash))
            .ToDictionary(file => file.File, file => copiesSince.GetValueOrDefault(file.File, clock.GetTimestamp()));
        var held = copiesSince.Where(copy => clock.GetElapsedTime(copy.Value) < ChangeTracker.Gap).Select(copy => copy.Key).ToHashSet();
        IsWaiting = held.Count > 0;
        return held;
    }

    // Where several jobs have one text, a file belongs to the one whose path alone ends most like its own.
    private static IEnumerable<Rename> Pairs(List<JobEntry> jobs, List<WatchedFile> files)
    {
        var longest = files.Max(file => file.File.Count(character => character == '/')) + 1;
        for (var parts = longest; parts >= 0; parts--)
        {
            var jobsByEnd = jobs.ToLookup(job => EndOf(job.Definition.File!, parts));
            foreach (var rivals in files.GroupBy(file => EndOf(file.File, parts)).Where(rivals => rivals.Count() == 1).ToList())
            {
                // One that was deleted a while ago is the less likely.
                if (jobsByEnd[rivals.Key].GroupBy(job => job.IsRemoved).MinBy(same => same.Key)?.ToList() is [var job])
                {
                    jobs.Remove(job);
                    files.Remove(rivals.First());
                    yield return new Rename(job, rivals.First());
                }
            }
        }
    }

    private static string EndOf(string path, int parts) => string.Join('/', path.Split('/').TakeLast(parts));

    private bool MayHaveMovedHere(JobEntry job) => job.IsRemoved
        ? clock.GetUtcNow() - job.Definition.RemovedAt < LongestGap
        : publisher.Holds(job) || publisher.IsOrphan(job);

    private IEnumerable<Rename> ByText(List<JobEntry> gone, IEnumerable<WatchedFile> newcomers)
    {
        var jobsByText = gone.ToLookup(TextHashOf);
        return newcomers.GroupBy(file => file.TextHash).SelectMany(twins => Pairs([.. jobsByText[twins.Key]], [.. twins]));
    }

    // A file that comes back as it went is its own job again, and not that of a twin which went with it.
    private bool IsReturn(SchedulerState state, Rename rename) => rename.Job.IsRemoved
        && state.FindEvenIfRemoved(rename.To.Name) is { IsRemoved: true } own && TextHashOf(own) == rename.To.TextHash;

    private string? TextHashOf(JobEntry job)
    {
        var hash = job.Definition.NewestHash;
        if (!textHashes.TryGetValue(hash, out var textHash))
        {
            var source = JobCatalog.ReadSource(database, job.Id, hash);
            textHashes[hash] = textHash = source is null ? null : WatchedFile.HashOfText(source);
        }

        return textHash;
    }
}
