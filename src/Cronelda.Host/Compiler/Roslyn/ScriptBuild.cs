using System.Globalization;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.Emit;

namespace Cronelda.Host.Compiler;

/// <summary>One compile, in the child. Roslyn gets no resolvers, so nothing in a script can make it read a file.</summary>
internal static class ScriptBuild
{
    private const int MaxAttempts = 5;
    private const int MaxDiagnostics = 100;
    private const int MaxMessageLength = 1000;

    public static BuildOutput Run(BuildRequest request)
    {
        var (source, packages) = (request.Source, request.Packages);
        var (references, dialect) = (new ReferenceSet(request), new Dialect(source.Properties));
        var packaged = (packages?.Scripts ?? []).Select(path => new SourceFile(path, TextFile.Decode(File.ReadAllBytes(path))));
        List<ScriptFile> files =
            [.. source.Files.Take(1).Concat(packaged).Concat(source.Files.Skip(1)).Select((file, i) => new ScriptFile(file, i, dialect))];
        var syntaxErrors = files.SelectMany(file => file.Root.GetDiagnostics()
            .Where(diagnostic => diagnostic is { Severity: DiagnosticSeverity.Error, Id: not "CS7021" })
            .Select(diagnostic => Describe(diagnostic, file, diagnostic.Location.SourceSpan.Start))).Take(MaxDiagnostics).ToList();
        if (syntaxErrors.Count > 0)
        {
            return new BuildOutput(new CompileResult(null, syntaxErrors));
        }

        var name = ScriptIdentity.NameFor(files[0].Path, references);
        var (assembly, diagnostics) = Emit(files, name, references, request);
        var manifest = references.Libraries.Count == 0
            ? null
            : DependencyManifest.Write(
                name, packages?.Packages ?? [], source.Packages ?? [], request.Copied(AssetKind.Assembly).Intersect(references.Libraries));
        var script = assembly is null ? null : DescribeScript(request, files, references, assembly, manifest);
        var ordered = diagnostics
            .Concat((packages?.Warnings ?? []).Select(warning => new ScriptDiagnostic(false, files[0].Path, 0, 0, "", warning)))
            .Distinct().OrderBy(found => !found.IsError).ThenBy(found => found.File, StringComparer.Ordinal)
            .ThenBy(found => (found.Line, found.Column));
        return new BuildOutput(new CompileResult(script, [.. ordered.Take(MaxDiagnostics)]), assembly, manifest);
    }

    private static CompiledScript DescribeScript(
        BuildRequest request, List<ScriptFile> files, ReferenceSet references, byte[] assembly, byte[]? manifest)
    {
        var (source, packages, used) = (request.Source, request.Packages, UsedMembers.Of(assembly));
        return new CompiledScript
        {
            Key = Digest.Of([request.Version, source.Hash, .. references.Libraries, .. packages?.Roots ?? []]),
            AssemblyPath = "",
            AssemblyHash = Digest.Of(assembly),
            ManifestHash = manifest is null ? null : Digest.Of(manifest),
            EntryType = EntryPoint.TypeName,
            EntryMethod = EntryPoint.MethodName,
            Files = [.. files.Select(file => file.Path)],
            Libraries = references.Libraries,
            NativeLibraries = [.. packages?.NativeLibraries ?? [], .. request.Copied(AssetKind.Native)],
            Satellites = [.. packages?.Satellites ?? [], .. request.Copied(AssetKind.Satellite)],
            LibraryRoots = references.Roots,
            HasStatics = files.Any(ScriptChecks.HasStatics),
            NeedForProcess = ScriptHabits.NeedForProcess(source, used),
            NeedsLastingAssembly = ScriptHabits.NeedsLastingAssembly(used),
            InvariantGlobalization = source.Properties?.InvariantGlobalization,
            UsesHttp = ScriptHabits.UsesHttp(used),
            UsesTls = source.Files.Any(file => file.Text.Contains("https://", StringComparison.OrdinalIgnoreCase)),
            ReadsJson = ScriptHabits.ReadsJson(used),
            Waits = ScriptHabits.Waits(used),
        };
    }

    private static (byte[]? Assembly, IEnumerable<ScriptDiagnostic> Diagnostics) Emit(
        List<ScriptFile> files, string name, ReferenceSet references, BuildRequest request)
    {
        var entry = new EntryPoint(files, request.Source);
        var (marks, main, generators) = (new PositionMarks(files), MainMethod.Find(files[0]), new FrameworkGenerators(files));
        var packaged = new PackageGenerators(request, files[0]);
        for (var attempt = 1; ; attempt++)
        {
            // Statements run in the order of the trees, and the job's own come last.
            var parsed = files.Skip(1).Append(files[0]).SelectMany(file => new FileSplit(file, marks, main).Views())
                .Select(view => (Tree: view.Parse(), View: view)).ToList();
            var views = parsed.ToDictionary();
            var compilation = CSharpCompilation.Create(
                name, [ScriptIdentity.Attributes(name, files), .. entry.Trees(), .. parsed.Select(pair => pair.Tree)],
                references.References, files[0].Dialect.Compiling.WithScriptClassName(entry.ScriptClass));

            if (attempt == 1 && Repairs.UnhideOwnTypes(compilation, views))
            {
                continue;
            }

            (compilation, var ofGenerators) = generators.Run(packaged.Run(compilation, views));
            using var assembly = new MemoryStream();
            var result = compilation.Emit(assembly, options: new EmitOptions(debugInformationFormat: DebugInformationFormat.Embedded));
            if (result.Success && attempt < MaxAttempts && LocalBlock.HasSpanField(compilation) && Repairs.Learn(compilation, views, []))
            {
                continue;
            }

            if (result.Success && !ofGenerators.Any(diagnostic => diagnostic.Severity == DiagnosticSeverity.Error))
            {
                var counts = parsed.SelectMany(pair => ScriptChecks.ReturnedCounts(compilation, pair.Tree, pair.View));
                var folders = parsed.SelectMany(pair => ScriptChecks.SettingsInWorkingDirectory(pair.Tree, pair.View));
                var warnings = Translate(compilation, [.. ofGenerators, .. result.Diagnostics], views, files[0]);
                return (assembly.ToArray(), warnings.Concat(counts).Concat(folders).Concat(packaged.Warnings));
            }

            // Emit stops at errors in declarations, before it looks into any method.
            var all = compilation.GetDiagnostics().AddRange(result.Diagnostics).AddRange(ofGenerators);
            if (attempt == MaxAttempts || !(Repairs.Learn(compilation, views, all) || packaged.GiveUpOn(all)))
            {
                return (null, Translate(compilation, all, views, files[0]).Concat(packaged.Warnings));
            }
        }
    }

    private static IEnumerable<ScriptDiagnostic> Translate(
        CSharpCompilation compilation, IEnumerable<Diagnostic> diagnostics, Dictionary<SyntaxTree, TextView> views, ScriptFile own)
    {
        foreach (var diagnostic in diagnostics.Where(diagnostic => diagnostic.Severity >= DiagnosticSeverity.Warning))
        {
            var (isError, position) = (diagnostic.Severity == DiagnosticSeverity.Error, diagnostic.Location.SourceSpan.Start);
            if (diagnostic.Location.SourceTree is { } tree && views.TryGetValue(tree, out var view))
            {
                if (isError || !(view.IsInserted(position) || ScriptChecks.IsNeedlessCallToAwait(diagnostic, compilation)))
                {
                    var found = Describe(diagnostic, view.File, view.ToOriginal(position));
                    yield return found with { Message = found.Message + ScriptChecks.Hint(diagnostic, compilation) };
                }
            }
            else if (isError)
            {
                yield return Describe(diagnostic, own, 0) with { Line = 0, Column = 0 };
            }
        }
    }

    private static ScriptDiagnostic Describe(Diagnostic diagnostic, ScriptFile file, int position)
    {
        var message = diagnostic.GetMessage(CultureInfo.InvariantCulture);
        return file.Diagnose(diagnostic.Severity == DiagnosticSeverity.Error, position, diagnostic.Id, Shorten(message));
    }

    public static string Shorten(string message) => message.Length > MaxMessageLength ? message[..MaxMessageLength] + "…" : message;
}
