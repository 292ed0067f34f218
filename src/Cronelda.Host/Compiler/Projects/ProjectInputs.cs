using System.Xml;
using System.Xml.Linq;

namespace Cronelda.Host.Compiler;

/// <summary>
/// The files that a project's build reads, found without MSBuild: evaluating a project runs its code, and takes a second.
/// Conditions are ignored, so there may be too many.
/// </summary>
internal sealed class ProjectInputs
{
    // Not every file, or a log or a database in the project's folder would have it built over and over.
    private static readonly HashSet<string> SourceExtensions = new(StringComparer.OrdinalIgnoreCase)
    {
        ".cs", ".fs", ".vb", ".resx", ".razor", ".cshtml", ".proto", ".props", ".targets",
    };

    private static readonly string[] FoundAbove =
    [
        "Directory.Build.props", "Directory.Build.targets", "Directory.Packages.props", "global.json", "nuget.config", "NuGet.Config",
        "NuGet.config",
    ];

    private readonly FileReach reach;
    private readonly SortedSet<string> files = new(StringComparer.Ordinal);
    private readonly HashSet<(string File, string Project)> read = [];

    /// <exception cref="RefusalException">There is no such project.</exception>
    public ProjectInputs(string path, FileReach reach)
    {
        this.reach = reach;
        Project = ProjectAt(reach.Take(path));
        AddProject(Project);
    }

    public string Project { get; }

    /// <summary>What decides the build: the projects' folders, each with a separator at its end, and files elsewhere.</summary>
    public HashSet<string> Code { get; } = [];

    /// <summary>References whose paths only MSBuild could work out.</summary>
    public HashSet<string> Unfollowed { get; } = [];

    public string Stamp => Digest.Of(files.Select(file => $"{file} {FileStamp.Of(file)}"));

    public string Content => FileContents.Of(files);

    private static string ProjectAt(string path)
    {
        if (Directory.Exists(path))
        {
            return Directory.GetFiles(path, "*.??proj") is [var only]
                ? only
                : throw new RefusalException($"the folder '{path}' has no project, or several. Name the .csproj file.");
        }

        var isProject = File.Exists(path) && path.EndsWith("proj", StringComparison.OrdinalIgnoreCase);
        return isProject
            ? path
            : throw new RefusalException($"there is no project at '{path}'. A #:project path starts at the file that holds it.");
    }

    private static IEnumerable<XElement> ElementsOf(string file)
    {
        try
        {
            return FileStamp.Of(file).Length == 0 ? [] : XDocument.Load(file).Descendants();
        }
        catch (XmlException)
        {
            // The build says what is wrong with it.
            return [];
        }
    }

    private void AddProject(string project)
    {
        if (read.Contains((project, project)))
        {
            return;
        }

        var folder = Path.GetDirectoryName(project)!;
        Code.Add(Path.TrimEndingDirectorySeparator(folder) + Path.DirectorySeparatorChar);
        files.UnionWith(Expand(Path.Join(folder, "**")).Where(file => SourceExtensions.Contains(Path.GetExtension(file))));
        AddBuildFile(project, project);
        for (var above = folder; above is not null; above = Path.GetDirectoryName(above))
        {
            foreach (var name in FoundAbove)
            {
                AddBuildFile(Path.Join(above, name), project);
            }
        }

        reach.Watched.UnionWith(files);
    }

    private void AddBuildFile(string file, string project)
    {
        AddFile(file);
        if (!read.Add((file, project)))
        {
            return;
        }

        foreach (var element in ElementsOf(file))
        {
            IEnumerable<string> Named(string attribute, string relativeTo) => PathsIn(element, attribute, relativeTo, file, project);
            switch (element.Name.LocalName)
            {
                case "ProjectReference":
                    Named("Include", project).ToList().ForEach(AddProject);
                    break;
                case "Import":
                    Named("Project", file).ToList().ForEach(import => AddBuildFile(import, project));
                    break;
                case "Compile" or "EmbeddedResource" or "AdditionalFiles" or "Protobuf" or "Content" or "None":
                    Named("Include", project).Concat(Named("Update", project)).ToList().ForEach(AddFile);
                    break;
                case "HintPath" when !element.Value.Contains("$(", StringComparison.Ordinal):
                    AddFile(Path.GetFullPath(element.Value.Trim().Replace('\\', '/'), Path.GetDirectoryName(project)!));
                    break;
            }
        }
    }

    private void AddFile(string file)
    {
        files.Add(file);
        if (!Code.Any(known => Path.EndsInDirectorySeparator(known) && RealPath.Covers(known, file)))
        {
            Code.Add(file);
        }
    }

    private IEnumerable<string> PathsIn(XElement element, string attribute, string relativeTo, string file, string project)
    {
        var list = (element.Attribute(attribute)?.Value ?? "").Replace('\\', '/')
            .Replace("$(MSBuildThisFileDirectory)", Path.GetDirectoryName(file) + "/", StringComparison.OrdinalIgnoreCase)
            .Replace("$(MSBuildProjectDirectory)", Path.GetDirectoryName(project), StringComparison.OrdinalIgnoreCase);
        var names = list.Split(';', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
            .ToLookup(name => name.Contains("$(", StringComparison.Ordinal) || name.Contains("@(", StringComparison.Ordinal));
        if (element.Name.LocalName == "ProjectReference")
        {
            Unfollowed.UnionWith(names[true]);
        }

        return names[false].SelectMany(name => Expand(Path.GetFullPath(name, Path.GetDirectoryName(relativeTo)!)));
    }

    private SortedSet<string> Expand(string path)
    {
        if (!Glob.IsPattern(path))
        {
            return [path];
        }

        var glob = new Glob(path, folder => Path.GetFileName(folder) is not ("bin" or "obj" or "node_modules") && !reach.IsClosed(folder));
        reach.Watched.UnionWith(glob.Folders);
        return glob.Files;
    }
}
