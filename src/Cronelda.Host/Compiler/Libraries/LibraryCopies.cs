namespace Cronelda.Host.Compiler;

/// <summary>
/// The cache's copies of the libraries that jobs name with <c>#r</c> and <c>#:project</c>. Workers load these and never the
/// originals, so a deploy cannot change a run under way, and the last good version outlives its files.
/// </summary>
internal sealed class LibraryCopies(CompilerOptions options) : IDisposable
{
    /// <summary>How long a folder's libraries must stay as they are before a deploy counts as finished.</summary>
    public static readonly TimeSpan Rest = TimeSpan.FromSeconds(2);

    private const string UsesExtension = ".libraries";
    private const int MostTries = 15;

    // Marks a copy of other files than its source names, which is the best that a host can do while it waits for a deploy.
    private const string StandIn = "stand-in";

    private readonly string root = Path.GetFullPath(Path.Join(options.CacheFolder, "libraries"));
    private readonly ProjectBuilds builds = new(options);
    private readonly Dictionary<string, Task<LibraryCopy>> making = [];
    private bool hasDroppedStandIns;

    /// <exception cref="RefusalException">They cannot be had now. A failed build has its messages as diagnostics.</exception>
    public async Task<IReadOnlyList<LibraryCopy>> GetAsync(ScriptSource source, Action<string>? progress)
    {
        var (projects, libraries) = (source.Projects ?? [], source.Libraries ?? []);
        var (ofProjects, ofLibraries) = (KeyOf(projects), KeyOf(libraries));
        List<LibraryCopy> copies = [];
        if (projects.Count > 0)
        {
            if (LibraryCopy.At(Path.Join(root, ofProjects)) is null)
            {
                progress?.Invoke($"Building {string.Join(", ", projects.Select(project => Path.GetFileName(project.Path)))}");
            }

            copies.Add(await ShareAsync(ofProjects, target => BuildAsync(ofProjects, projects, target)));
        }

        if (libraries.Count > 0)
        {
            copies.Add(await ShareAsync(ofLibraries, target => CopyAtRestAsync(source, target)));
        }

        return copies;
    }

    /// <summary>Keeps the source's copies for as long as the cache keeps its script. Call it before they are made or used.</summary>
    public void Reserve(ScriptSource source, string hash)
    {
        if (source.OwnCode.Any())
        {
            DropStandInsOnce();
            var scripts = Directory.CreateDirectory(Path.Join(options.CacheFolder, "scripts")).FullName;
            var path = Path.Join(scripts, hash + UsesExtension);
            CompileCache.WriteBytes(path, System.Text.Encoding.ASCII.GetBytes($"{KeyOf(source.Projects)}\n{KeyOf(source.Libraries)}"));
            File.SetLastWriteTimeUtc(path, DateTime.UtcNow);
        }
    }

    /// <summary>Deletes the copies that no script has reserved since <paramref name="since"/>.</summary>
    public static void Prune(string cacheFolder, DateTime since)
    {
        var copies = new DirectoryInfo(Path.Join(cacheFolder, "libraries"));
        var scripts = new DirectoryInfo(Path.Join(cacheFolder, "scripts"));
        if (!copies.Exists || !scripts.Exists)
        {
            return;
        }

        // Listed first, so that whatever is in the list has been reserved by the time that those are read.
        var folders = copies.GetDirectories();
        var reserved = scripts.GetFiles("*" + UsesExtension).Where(file => file.LastWriteTimeUtc >= since)
            .SelectMany(file => File.ReadAllLines(file.FullName)).ToHashSet();
        foreach (var folder in folders.Where(folder => !reserved.Contains(folder.Name.Split('.')[0])))
        {
            folder.Delete(recursive: true);
        }
    }

    public void Dispose() => builds.Dispose();

    private static string KeyOf(IEnumerable<LibraryRequest>? requests) =>
        Digest.Of((requests ?? []).SelectMany(request => new[] { request.Path, request.Stamp }));

    private static void MarkIfStandIn(IEnumerable<LibraryRequest> wanted, IEnumerable<string> found, string target)
    {
        if (!wanted.Select(request => request.Content).SequenceEqual(found))
        {
            File.WriteAllBytes(Path.Join(target, StandIn), []);
        }
    }

    // The deploy may have come while the host was down. One that comes while it runs makes a new version.
    private void DropStandInsOnce()
    {
        lock (making)
        {
            var folders = hasDroppedStandIns || !Directory.Exists(root) ? [] : Directory.GetDirectories(root);
            folders.Where(folder => File.Exists(Path.Join(folder, StandIn))).ToList().ForEach(Delete);
            hasDroppedStandIns = true;
        }
    }

    private async Task BuildAsync(string key, IReadOnlyList<LibraryRequest> projects, string target)
    {
        var found = projects.Select(project => new ProjectInputs(project.Path, new FileReach(options, confined: false)).Content).ToList();
        await builds.BuildAsync(key, projects, target);
        MarkIfStandIn(projects, found, target);
    }

    // Jobs that name the same libraries wait for one copy.
    private Task<LibraryCopy> ShareAsync(string key, Func<string, Task> write)
    {
        lock (making)
        {
            return making.TryGetValue(key, out var known) ? known : making[key] = Task.Run(() => MakeAsync(key, write));
        }
    }

    private async Task<LibraryCopy> MakeAsync(string key, Func<string, Task> write)
    {
        var folder = Path.Join(root, key);
        var unfinished = $"{folder}.{Guid.NewGuid():N}";
        try
        {
            if (LibraryCopy.At(folder) is { } known)
            {
                return known;
            }

            await write(unfinished);

            // Another process that shares the cache may have been quicker.
            if (LibraryCopy.At(folder) is null)
            {
                Delete(folder);
                Directory.Move(unfinished, folder);
            }

            return LibraryCopy.At(folder) ?? throw new IOException($"'{folder}' was deleted while it was written.");
        }
        finally
        {
            lock (making)
            {
                making.Remove(key);
            }

            Delete(unfinished);
        }
    }

    // The files are not the ones that the source saw if a deploy has begun since, or if the source is another host's.
    private async Task CopyAtRestAsync(ScriptSource source, string target)
    {
        List<LibraryFolder> Look() =>
            [.. source.Libraries!.Select(library => new LibraryFolder(library.Path, new FileReach(options, source.Confined)))];

        var expected = source.Libraries!.Select(library => library.Stamp).ToList();
        for (var tries = 0; tries < MostTries; tries++)
        {
            var folders = Look();
            if (folders.Select(folder => folder.Stamp).SequenceEqual(expected))
            {
                LibraryCopy.Write(folders, target);
                if (Look().Select(folder => folder.Stamp).SequenceEqual(expected))
                {
                    LinkTheRest(folders, target);
                    MarkIfStandIn(source.Libraries!, folders.Select(folder => FileContents.Of(folder.Files)), target);
                    return;
                }

                Delete(target);
            }

            expected = folders.ConvertAll(folder => folder.Stamp);
            await Task.Delay(Rest);
        }

        throw new RefusalException("the library's files keep changing. It is tried again when the deploy has finished.");
    }

    // A library may look for templates or settings beside itself. The sandbox decides on those by where the links lead.
    private static void LinkTheRest(List<LibraryFolder> libraries, string target)
    {
        foreach (var (name, origin) in LibraryCopy.Parts(libraries))
        {
            foreach (var entry in OperatingSystem.IsWindows() ? [] : Directory.GetFileSystemEntries(origin.Key))
            {
                var link = Path.Join(target, name, Path.GetFileName(entry));
                if (!Path.Exists(link))
                {
                    File.CreateSymbolicLink(link, entry);
                }
            }
        }
    }

    private static void Delete(string folder)
    {
        if (Directory.Exists(folder))
        {
            Directory.Delete(folder, recursive: true);
        }
    }
}
