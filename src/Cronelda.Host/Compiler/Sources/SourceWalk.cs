using System.Runtime.InteropServices;
using System.Text;
using System.Text.RegularExpressions;

namespace Cronelda.Host.Compiler;

/// <summary>One walk through a script's <c>#load</c> graph.</summary>
/// <param name="symbols">Those that the script's <c>#:property</c> lines define, if an earlier walk has found any.</param>
internal sealed partial class SourceWalk(CompilerOptions options, bool confined, IReadOnlyList<string>? symbols = null)
{
    private const int MaxDiagnostics = 100;

    private readonly FileReach reach = new(options, confined);
    private readonly Stack<(SourceFile File, Stack<Directive> Directives)> open = new();
    private readonly HashSet<string> seen = [], code = [];
    private readonly List<(string File, string Path)> exclusions = [];
    private readonly List<SourceFile> finished = [];
    private readonly List<PackageRequest> packages = [];
    private readonly List<LibraryRequest> libraries = [], projects = [];
    private readonly List<ScriptDiagnostic> diagnostics = [];
    private long bytesLeft = options.MaxSourceBytes;
    private bool usesAspNetCore;
    private BuildProperties? properties;

    public LoadedSource Load(string path, string? text)
    {
        var own = new SourceFile(path, "");
        Try(path, null, () =>
        {
            if (text is null)
            {
                reach.Watched.Add(path);
            }
            else
            {
                Spend(Encoding.UTF8.GetByteCount(text));
            }

            own = new SourceFile(path, text ?? Read(path));
            Open(own);
        });

        while (open.TryPeek(out var top) && diagnostics.Count < MaxDiagnostics)
        {
            if (top.Directives.TryPop(out var directive))
            {
                Try(top.File.Path, directive, () => Follow(top.File.Path, directive));
            }
            else if (open.Pop().File is var file && open.Count > 0)
            {
                finished.Add(file);
            }
        }

        // A symbol holds in every file, also in those that were read before its line.
        if (symbols is null && properties?.Symbols is { } defined)
        {
            return new SourceWalk(options, confined, defined).Load(path, text);
        }

        var source = new ScriptSource([own, .. finished], confined, packages, libraries, usesAspNetCore)
        {
            Projects = projects.Count > 0 ? projects : null,
            Properties = properties,
        };
        return new LoadedSource(source, [.. reach.Watched], diagnostics) { OtherCode = [.. code] };
    }

    private void Try(string file, Directive? directive, Action step)
    {
        try
        {
            step();
        }
        catch (Exception error) when (error is RefusalException or IOException or UnauthorizedAccessException or ArgumentException)
        {
            Report(isError: true, file, directive, error is RefusalException ? error.Message : $"the file cannot be read. {error.Message}");
        }
    }

    private void Report(bool isError, string file, Directive? directive, string message) =>
        diagnostics.Add(new ScriptDiagnostic(isError, file, directive?.Line ?? 0, directive?.Column ?? 0, "", message));

    private void Open(SourceFile file)
    {
        var scan = new DirectiveScanner(file.Text, symbols, options.MaxDepth);
        if (scan.TooDeepAt is var (line, column))
        {
            var message = $"brackets are nested more than {options.MaxDepth} deep, which is the limit. Move the inner part into a method.";
            diagnostics.Add(new ScriptDiagnostic(true, file.Path, line, column, "", message));
        }

        // Only a script that loads something pays for following its own links.
        if (open.Count == 0 && scan.Directives.Count > 0)
        {
            seen.Add(RealPath.TargetOf(file.Path));
        }

        exclusions.AddRange(scan.Directives.Where(directive => directive is { Name: ":exclude", Argument: not "" })
            .Select(directive => (file.Path, PathFrom(file.Path, Unquote(directive.Argument)))));
        open.Push((file, new Stack<Directive>(Enumerable.Reverse(scan.Directives))));
    }

    private void Follow(string file, Directive directive)
    {
        var value = Unquote(directive.Argument);
        switch (directive.Name)
        {
            case "!" or ":exclude":
                break;
            case ":project" when value == "":
                throw new RefusalException("#:project needs a path, as in #:project ../Shop/Shop.csproj.");
            case "load" or "r" or ":include" when value == "":
                throw new RefusalException($"#{directive.Name} needs a file in quotes, as in #load \"_lib/common.csx\".");
            case "load" or "r" when value.StartsWith("nuget:", StringComparison.OrdinalIgnoreCase):
                AddPackage(value["nuget:".Length..], file, directive);
                break;
            case ":package":
                AddPackage(value, file, directive);
                break;
            case "r" when value.StartsWith("sdk:", StringComparison.OrdinalIgnoreCase):
                UseSdk(value["sdk:".Length..]);
                break;
            case ":sdk":
                UseSdk(value);
                break;
            case ":include" when Glob.IsPattern(value):
                IncludeAll(value, file, directive);
                break;
            case ":include":
                Include(value, file, directive);
                break;
            case "load":
                LoadFile(reach.Take(PathFrom(file, value)));
                break;
            case "r":
                AddLibrary(value, file, directive);
                break;
            case ":property":
                properties = (properties ?? new()).With(value, warning => Report(isError: false, file, directive, warning));
                break;
            case ":project":
                AddProject(value, file, directive);
                break;
            default:
                var suggestion = Spelling.Suggest('#' + directive.Name, ["#:package", "#:project", "#:sdk", "#:property", "#:include"]);
                throw new RefusalException($"unknown directive '#{directive.Name}'.{suggestion}");
        }
    }

    private static string Unquote(string argument) =>
        (Quoted().Match(argument) is { Success: true } quoted ? quoted.Groups[1].Value : argument.Split(" //")[0]).Trim();

    private void UseSdk(string name) => usesAspNetCore |= name.Split('@')[0].Trim().ToUpperInvariant() switch
    {
        "MICROSOFT.NET.SDK" => false,
        "MICROSOFT.NET.SDK.WEB" or "MICROSOFT.NET.SDK.WORKER" => true,
        _ => throw new RefusalException("scripts can use only Microsoft.NET.Sdk, Microsoft.NET.Sdk.Web and Microsoft.NET.Sdk.Worker."),
    };

    private void AddPackage(string text, string file, Directive directive)
    {
        var match = text.Length <= 300 ? Package().Match(text) : Match.Empty;
        packages.Add(match.Success
            ? new PackageRequest(match.Groups[1].Value, match.Groups[2].Value.Trim(), file, directive.Line, directive.Name == "load")
            : throw new RefusalException("this names no package. Write #r \"nuget: Id, 1.2.3\" or #:package Id@1.2.3."));
    }

    private void AddLibrary(string name, string file, Directive directive)
    {
        var assembly = name.EndsWith(".dll", StringComparison.OrdinalIgnoreCase) ? name : name + ".dll";
        if (Path.GetFileName(name) == name && File.Exists(Path.Join(RuntimeEnvironment.GetRuntimeDirectory(), assembly)))
        {
            return;
        }

        var path = PathFrom(file, name);
        var library = new LibraryFolder(path, reach);
        libraries.Add(new LibraryRequest(path, library.Stamp, file, directive.Line, FileContents.Of(library.Files)));
        code.UnionWith(library.Files);
    }

    private void AddProject(string name, string file, Directive directive)
    {
        if (confined)
        {
            throw new RefusalException("a job from the API cannot use #:project, because a build runs code with the host's rights. "
                + "Put the job in the scripts folder, or publish the project there and use #r.");
        }

        var inputs = new ProjectInputs(PathFrom(file, name), reach);
        if (!projects.Exists(known => known.Path == inputs.Project))
        {
            projects.Add(new LibraryRequest(inputs.Project, inputs.Stamp, file, directive.Line, inputs.Content));
            code.UnionWith(inputs.Code);
        }

        foreach (var reference in inputs.Unfollowed)
        {
            Report(isError: false, file, directive, $"the project's reference '{reference}' has a property in its path, so changes "
                + "to that project are not noticed, and write grants on it are not refused. Write the path out.");
        }
    }

    // Each match becomes a line of its own, so that files load in order and the limits hold.
    private void IncludeAll(string name, string file, Directive directive)
    {
        var glob = Expand(PathFrom(file, name));
        code.Add(glob.GoesBelowRoot ? Path.TrimEndingDirectorySeparator(glob.Root) + Path.DirectorySeparatorChar : glob.Root);
        var pending = open.Peek().Directives;
        var excluded = exclusions.Where(exclusion => exclusion.File == file).Select(exclusion => exclusion.Path)
            .SelectMany(path => Glob.IsPattern(path) ? Expand(path).Files : [path]);
        foreach (var path in glob.Files.Except(excluded).Where(path => !Glob.IsPattern(path)).Reverse())
        {
            pending.Push(directive with { Argument = $"\"{path}\"" });
        }

        if (glob.Files.Count == 0)
        {
            Report(isError: false, file, directive, $"no file matches '{name}'. The path starts at the file that holds this line.");
        }
    }

    private Glob Expand(string pattern)
    {
        reach.Take(Glob.RootOf(pattern));
        var glob = new Glob(pattern, reach.Allows);
        reach.Watched.UnionWith(glob.Folders);
        return glob;
    }

    private void Include(string name, string file, Directive directive)
    {
        switch (Path.GetExtension(name).ToUpperInvariant())
        {
            case ".CS" or ".CSX":
                LoadFile(reach.Take(PathFrom(file, name)));
                break;
            case ".DLL":
                AddLibrary(name, file, directive);
                break;
            case ".JSON":
                // The SDK copies it beside the program, and a job's folder is where the program is.
                break;
            default:
                Report(isError: false, file, directive, $"'{Path.GetFileName(name)}' is left out, because a job includes only C#. "
                    + "Read it from Job.Folder, or build it in a project and use #:project.");
                break;
        }
    }

    private void LoadFile(string path)
    {
        if (!seen.Add(RealPath.TargetOf(path)))
        {
            return;
        }

        Open(open.Count <= options.MaxDepth
            ? new SourceFile(path, Read(path))
            : throw new RefusalException($"#load is nested more than {options.MaxDepth} deep, which is the limit."));
    }

    private static string PathFrom(string file, string name) => Path.GetFullPath(
        name.Replace("$(MSBuildThisFileDirectory)", "", StringComparison.OrdinalIgnoreCase).Replace('\\', '/'),
        Path.GetDirectoryName(file)!);

    private string Read(string path)
    {
        var info = new FileInfo(path);
        info = info.LinkTarget is null ? info : new FileInfo(RealPath.TargetOf(path));
        if (!info.Exists)
        {
            throw new RefusalException(
                $"there is no file at '{path}'.{(open.Count > 0 ? " A #load path starts at the file that holds it." : "")}");
        }

        // Pipes and devices have no length, and opening one could wait for ever.
        if (info.Length == 0)
        {
            return "";
        }

        Spend(info.Length);
        using var stream =
            new FileStream(info.FullName, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);
        var bytes = new byte[info.Length];
        return TextFile.Decode(bytes.AsSpan(0, stream.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false)));
    }

    private void Spend(long bytes)
    {
        var limit = options.MaxSourceBytes % (1 << 20) == 0 ? $"{options.MaxSourceBytes >> 20} MB" : $"{options.MaxSourceBytes} bytes";
        bytesLeft -= bytes <= bytesLeft ? bytes : throw new RefusalException(
            $"the script with all that it loads is larger than the limit of {limit}. Keep data in a file that the script reads.");
    }

    [GeneratedRegex("""^@?(?:["“”„]([^"“”]*)["“”]|'(?<1>[^']*)')""")]
    private static partial Regex Quoted();

    [GeneratedRegex(@"^\s*(\w+(?:[.-]\w+)*)(?:\s*$|(?:\s*[,@/]|\s)(.*)$)")]
    private static partial Regex Package();
}
