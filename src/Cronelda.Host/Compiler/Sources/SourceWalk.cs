using System.Runtime.InteropServices;
using System.Text;
using System.Text.RegularExpressions;

namespace Cronelda.Host.Compiler;

/// <summary>One walk through a script's <c>#load</c> graph.</summary>
internal sealed partial class SourceWalk(CompilerOptions options, bool confined)
{
    private const int MaxDiagnostics = 100;

    private readonly Stack<(SourceFile File, Queue<Directive> Directives)> open = new();
    private readonly HashSet<string> seen = [], watched = [];
    private readonly List<SourceFile> finished = [];
    private readonly List<PackageRequest> packages = [];
    private readonly List<LibraryRequest> libraries = [];
    private readonly List<ScriptDiagnostic> diagnostics = [];
    private long bytesLeft = options.MaxSourceBytes;
    private bool usesAspNetCore;

    public LoadedSource Load(string path, string? text)
    {
        var own = new SourceFile(path, "");
        Try(path, null, () =>
        {
            if (text is null)
            {
                watched.Add(path);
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
            if (top.Directives.TryDequeue(out var directive))
            {
                Try(top.File.Path, directive, () => Follow(top.File.Path, directive));
            }
            else if (open.Pop().File is var file && open.Count > 0)
            {
                finished.Add(file);
            }
        }

        return new LoadedSource(
            new ScriptSource([own, .. finished], confined, packages, libraries, usesAspNetCore), [.. watched], diagnostics);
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
        var scan = new DirectiveScanner(file.Text, options.MaxDepth);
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

        open.Push((file, new Queue<Directive>(scan.Directives)));
    }

    private void Follow(string file, Directive directive)
    {
        var value = Unquote(directive.Argument);
        switch (directive.Name)
        {
            case "!":
                break;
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
            case "load" or ":include":
                LoadFile(Reach(file, value));
                break;
            case "r":
                AddLibrary(value, file, directive);
                break;
            case ":property":
                // Publishing settings are the usual ones, and mean nothing here.
                break;
            case ":project":
                throw new RefusalException(
                    "#:project needs a build. Build the project, and name its assembly with #r \"path/to/Library.dll\".");
            default:
                var suggestion = Spelling.Suggest('#' + directive.Name, ["#:package", "#:sdk", "#:property", "#:include"]);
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

        var path = Reach(file, name);
        var info = new FileInfo(RealPath.TargetOf(path));
        libraries.Add(info is { Exists: true, Length: > 0 }
            ? new LibraryRequest(path, $"{info.Length} {info.LastWriteTimeUtc.Ticks}", file, directive.Line)
            : throw new RefusalException($"there is no assembly at '{path}'. For a package, write #r \"nuget: Id, 1.2.3\"."));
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

    private string Reach(string file, string name)
    {
        var path = Path.GetFullPath(name.Replace('\\', '/'), Path.GetDirectoryName(file)!);

        // One answer for all that is out of reach, so that it does not tell what exists there.
        if (confined && !IsOpenToApi(path))
        {
            throw new RefusalException("a job from the API can reach only files in the scripts folder. Put the file there.");
        }

        watched.Add(path);
        return path;
    }

    private bool IsOpenToApi(string path)
    {
        try
        {
            return RealPath.Covers(Path.GetFullPath(options.ScriptsFolder), path)
                && RealPath.TargetOf(path) is var real
                && RealPath.Covers(RealPath.TargetOf(options.ScriptsFolder), real)
                && !options.ClosedPaths.Any(closed => RealPath.Covers(RealPath.TargetOf(closed), real));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }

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
