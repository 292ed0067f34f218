using Cronelda.Host.Compiler;

namespace Cronelda.Host.Jobs.Folder;

/// <summary>Keeps a picture of the scripts folder, rereading only the files that changed.</summary>
internal sealed class FolderReader(string root, string? dataFolder, JobBuilder builder, TimeProvider clock)
{
    private readonly ChangeTracker tracker = new(clock);
    private readonly Dictionary<string, WatchedFile> files = [];
    private bool looked;

    public IReadOnlyCollection<WatchedFile> Files => files.Values;

    public FolderListing Listing { get; private set; } = new([], []);

    /// <summary>Some file has changed and not yet come to rest.</summary>
    public bool IsSettling { get; private set; }

    /// <summary>Null if nothing changed; else the drafts of the files that were read, by path.</summary>
    public Dictionary<string, JobDraft>? Look()
    {
        Listing = FolderListing.Of(root, dataFolder);
        var (drafts, changed) = (new Dictionary<string, JobDraft>(), !looked);
        var listed = Listing.Files.ToHashSet();
        IsSettling = false;
        foreach (var file in listed.Union(files.Keys).Where(file => !Listing.IsBlindTo(file)).ToList())
        {
            var path = Path.GetFullPath(file, root);
            var freshness = looked ? tracker.Look(file, path) : Freshness.Changed;
            IsSettling |= freshness == Freshness.Settling;
            // On a file system that ignores case, the old spelling of a renamed file still opens.
            if (freshness == Freshness.Changed || (freshness == Freshness.Unchanged && !listed.Contains(file)))
            {
                changed = true;
                if (listed.Contains(file) && FileStamp.Of(path).Exists)
                {
                    drafts[file] = Read(file);
                }
                else
                {
                    Forget(file);
                }
            }
        }

        looked = true;
        return changed ? drafts : null;
    }

    /// <summary>Believes at once that a file is gone.</summary>
    public void Forget(string file)
    {
        files.Remove(file);
        tracker.Forget(file);
    }

    public JobDraft Read(string file)
    {
        var path = Path.GetFullPath(file, root);
        JobDraft draft = null!;
        tracker.Read(file, path, () => (draft = builder.ReadFile(path, file)).Watched);
        if (draft.Source.Files[0].Text == "" && FileStamp.Of(path).Length == 0)
        {
            draft = draft with
            {
                Diagnostics = [new ScriptDiagnostic(true, path, 0, 0, "", "the file is empty. Write the job, or delete the file.")],
            };
        }

        // A file that cannot be read now is still the job that it was.
        var unread = draft.Source.Files[0].Text == "" && files.GetValueOrDefault(file) is { HasHeader: true };
        files[file] = unread ? WatchedFile.Of(draft) with { HasHeader = true } : WatchedFile.Of(draft);
        return draft;
    }
}
