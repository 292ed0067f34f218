using System.IO.Compression;
using System.Text;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace Cronelda.Tests.Compiler;

/// <summary>A local feed and an empty packages folder, named by a nuget.config at the top of a folder.</summary>
internal sealed class FolderFeed
{
    private readonly TempFolder folder;

    public FolderFeed(TempFolder folder)
    {
        this.folder = folder;
        Directory.CreateDirectory(folder["feed"]);
        folder.Write("nuget.config", Config(
            """<add key="local" value="feed" />""", """<config><add key="globalPackagesFolder" value="packages" /></config>"""));
    }

    public static string Config(string sources, string more = "") =>
        $"<configuration><packageSources><clear />{sources}</packageSources>{more}</configuration>";

    /// <summary>An assembly whose class <c>Name.Info</c> has <c>Text</c>, the value of an expression.</summary>
    public static byte[] Library(string name, string version, string text, params byte[][] references) =>
        Library(name, version, text, culture: "", references);

    public static byte[] Library(string name, string version, string text, string culture, params byte[][] references)
    {
        var code = $$"""
            [assembly: System.Reflection.AssemblyVersion("{{version}}")]
            [assembly: System.Reflection.AssemblyCulture("{{culture}}")]
            namespace {{name}};
            public static class Info { public static string Text => {{text}}; }
            """;
        using var bytes = new MemoryStream();
        var result = CSharpCompilation.Create(name, [CSharpSyntaxTree.ParseText(code)],
            [MetadataReference.CreateFromFile(typeof(object).Assembly.Location), .. references.Select(image =>
                MetadataReference.CreateFromImage(image))],
            new CSharpCompilationOptions(OutputKind.DynamicallyLinkedLibrary)).Emit(bytes);
        Assert.True(result.Success, string.Join('\n', result.Diagnostics));
        return bytes.ToArray();
    }

    /// <summary>A package whose <c>Info.Text</c> is its version. Dependencies are written "Id Range".</summary>
    public byte[] Add(string id, string version, params string[] dependencies)
    {
        var library = Library(id, version, $"\"{version}\"");
        Pack(id, version, dependencies, ($"lib/net8.0/{id}.dll", library));
        return library;
    }

    public string Pack(string id, string version, string[] dependencies, params (string Path, byte[] Bytes)[] files)
    {
        var needs = dependencies.Select(dependency => dependency.Split(' '))
            .Select(words => $"""<dependency id="{words[0]}" version="{words[1]}" />""");
        var nuspec = $"""
            <package><metadata><id>{id}</id><version>{version}</version><authors>Tests</authors><description>Test</description>
            <dependencies>{string.Concat(needs)}</dependencies></metadata></package>
            """;
        var package = folder[$"feed/{id}.{version}.nupkg"];
        using var zip = ZipFile.Open(package, ZipArchiveMode.Create);
        foreach (var (path, bytes) in files.Append((id + ".nuspec", Encoding.UTF8.GetBytes(nuspec))))
        {
            using var entry = zip.CreateEntry(path).Open();
            entry.Write(bytes);
        }

        return package;
    }
}
