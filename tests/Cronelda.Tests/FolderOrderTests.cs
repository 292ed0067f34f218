using System.Text.RegularExpressions;
using ArchUnitNET.Loader;

namespace Cronelda.Tests;

/// <summary>The order is that of the table in docs/architecture.md, so the two cannot drift apart.</summary>
[Quick]
public sealed partial class FolderOrderTests
{
    private const string Root = "Cronelda.Host";

    private static readonly Dictionary<string, int> Ranks = File.ReadAllText(Path.Combine(Repository.Root, "docs/architecture.md"))
        .Split("## The host's folders")[1].Split("\n## ")[0].Split('\n').Where(line => line.StartsWith("| `", StringComparison.Ordinal))
        .SelectMany((row, index) => InBackticks().Matches(row.Split('|')[1]).Select(folder => (folder.Groups[1].Value, index + 1)))
        .Append(("", 0)).ToDictionary();

    [Fact]
    public void A_folder_of_the_host_uses_only_those_above_it()
    {
        var uses = new ArchLoader().LoadAssembly(typeof(Host.Product).Assembly).Build().Types
            .SelectMany(type => type.Dependencies.Select(use => (From: type.FullName, To: use.Target.FullName)))
            .Where(use => IsHosts(use.From) && IsHosts(use.To) && FolderOf(use.From) != FolderOf(use.To)).Distinct().ToList();

        Assert.Contains(uses, use => (FolderOf(use.From), FolderOf(use.To)) == ("Dispatch", "Storage"));
        var againstOrder = uses.FindAll(use => Ranks[FolderOf(use.To)] >= Ranks[FolderOf(use.From)]);
        Assert.True(againstOrder.Count == 0, string.Join('\n', againstOrder.Select(use => $"{use.From} uses {use.To}")));
    }

    // The test above knows a type's folder by its namespace.
    [Fact]
    public void Every_file_of_the_host_has_the_namespace_of_its_folder()
    {
        var host = Path.Combine(Repository.Root, "src", Root);
        var folders = Directory.GetDirectories(host).Select(Path.GetFileName).Except(["bin", "obj"])
            .ToDictionary(folder => folder, folder => Directory.GetFiles(Path.Combine(host, folder), "*.cs", SearchOption.AllDirectories));

        Assert.Equal(Ranks.Keys.Except([""]).Order(), folders.Keys.Order());
        Assert.All(folders, folder => Assert.All(folder.Value, file =>
            Assert.Matches($@"(?m)^namespace {Root}\.{folder.Key}[.;]", File.ReadAllText(file))));
    }

    private static bool IsHosts(string type) => type.StartsWith(Root + ".", StringComparison.Ordinal);

    private static string FolderOf(string type) => type.Split('+', '`', '<')[0].Split('.') is [_, _, var folder, _, ..] ? folder : "";

    [GeneratedRegex("`(\\w+)`")]
    private static partial Regex InBackticks();
}
