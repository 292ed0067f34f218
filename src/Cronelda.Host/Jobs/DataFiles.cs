using Cronelda.Client;
using Cronelda.Host.Compiler;
using Cronelda.Host.Jobs.Http;
using Cronelda.Host.Model.Headers;
using Cronelda.Host.Schedules;

namespace Cronelda.Host.Jobs;

/// <summary>Reads the files that a job's header names. What the job needs of them is stored with its source.</summary>
internal sealed class DataFiles(CompilerOptions options, ScriptSource source, List<ScriptDiagnostic> diagnostics)
{
    private const long LargestFile = 4 << 20;

    private readonly FileReach reach = new(options, source.Confined);
    private readonly string folder = Path.GetDirectoryName(source.Files[0].Path)!;
    private readonly List<SourceFile> files = [];

    public IReadOnlyList<SourceFile>? Files => files.Count == 0 ? null : files;

    public IEnumerable<string> Watched => reach.Watched;

    /// <summary>The dates of each file, by the name that the header gives it. Null if it names none.</summary>
    public Dictionary<string, string>? ReadCalendars(Header header)
    {
        Dictionary<string, string>? calendars = null;
        foreach (var line in header.Lines.Where(line => line.Key == "holidays"))
        {
            foreach (var name in CalendarParser.Files(line.Value))
            {
                calendars ??= [];
                if (Read(line, name, HolidayList.Condense) is { } dates)
                {
                    calendars[name] = dates;
                }
            }
        }

        return calendars;
    }

    /// <summary>From the nearest file, in the job's folder or above it within the scripts folder.</summary>
    public void ReadEnvironment(Header header, IReadOnlyCollection<string> secrets)
    {
        if (header.Lines.FirstOrDefault(line => line.Key == "environment") is not { } line)
        {
            return;
        }

        var (root, places) = (Path.GetFullPath(options.ScriptsFolder), new List<string> { folder });
        while (Path.GetDirectoryName(places[^1]) is { } parent && RealPath.Covers(root, parent))
        {
            places.Add(parent);
        }

        // A file that comes to a nearer place changes the job too.
        var paths = places.ConvertAll(place => Path.Join(place, HttpEnvironment.FileName));
        reach.Watched.UnionWith(paths);
        var nearest = paths.Find(File.Exists) ?? paths[0];
        Read(line, Path.GetRelativePath(folder, nearest), text => HttpEnvironment.Condense(text, line.Value, secrets));
    }

    private static string TextOf(string path) => FileStamp.Of(path) switch
    {
        { Exists: false } => throw new RefusalException("there is no such file. Put it beside the job."),
        { Length: > LargestFile } => throw new RefusalException($"it is over the limit of {Display.Size(LargestFile)}. Shorten it."),

        // A pipe has no length, and opening it would wait for ever.
        { Length: 0 } => "",
        _ => TextFile.Decode(File.ReadAllBytes(path)),
    };

    private string? Read(HeaderLine line, string name, Func<string, string> condense)
    {
        try
        {
            var path = reach.Take(Path.GetFullPath(name.Replace('\\', '/'), folder));
            files.Add(new SourceFile(path, condense(TextOf(path))));
            return files[^1].Text;
        }
        catch (Exception error) when (error is RefusalException or IOException or UnauthorizedAccessException or ArgumentException)
        {
            diagnostics.Add(Header.Report(true, source.Files[0].Path, line, $"@{line.Key}: {Excerpt.Of(name)}: {error.Message}"));
            return null;
        }
    }
}
