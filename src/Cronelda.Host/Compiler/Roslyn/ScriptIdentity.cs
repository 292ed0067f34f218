using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace Cronelda.Host.Compiler;

/// <summary>The name and the attributes that a build would give a script's assembly. Libraries log them, and store them in data.</summary>
internal static class ScriptIdentity
{
    private const int LongestName = 100;

    /// <summary>The file's name, and so the same after an edit.</summary>
    public static string NameFor(string path, ReferenceSet references)
    {
        var stem = Path.GetFileNameWithoutExtension(path).Trim('.').Take(LongestName);
        var name = string.Concat(stem.Select(letter => char.IsAsciiLetterOrDigit(letter) || letter is '-' or '.' ? letter : '_'));

        // The runtime finds an assembly by its name alone, so "dapper.csx" cannot be "dapper".
        var isTaken = name == "" || references.Has(name) || name.EndsWith(".resources", StringComparison.OrdinalIgnoreCase);
        return isTaken ? name + "-job" : name;
    }

    /// <summary>Leaves out those that the script gives itself.</summary>
    public static SyntaxTree Attributes(string name, IReadOnlyList<ScriptFile> files)
    {
        (string Attribute, string Value)[] usual =
        [
            ("System.Reflection.AssemblyVersion", "1.0.0.0"), ("System.Reflection.AssemblyFileVersion", "1.0.0.0"),
            ("System.Reflection.AssemblyInformationalVersion", "1.0.0"), ("System.Reflection.AssemblyTitle", name),
            ("System.Reflection.AssemblyProduct", name), ("System.Reflection.AssemblyCompany", name),
            ("System.Runtime.Versioning.TargetFramework", $".NETCoreApp,Version=v{Environment.Version.Major}.0"),
        ];
        var declared = string.Concat(files.SelectMany(file => file.Root.AttributeLists));
        var lines = usual.Where(each => !declared.Contains(each.Attribute.Split('.')[^1], StringComparison.Ordinal))
            .Select(each => $"[assembly: global::{each.Attribute}Attribute(\"{each.Value}\")]");
        return CSharpSyntaxTree.ParseText(string.Concat(lines), files[0].Dialect.AsProgram, "", System.Text.Encoding.UTF8);
    }
}
