using System.CommandLine;
using System.Security.Cryptography;
using Cronelda.Cli;
using Cronelda.Host.Model.Headers;
using Cronelda.Host.Settings;
using Cronelda.Host.Storage;

namespace Cronelda.Tests.Releases;

[Quick]
public sealed class NameTests
{
    [Fact]
    public void No_command_has_gone() => AssertKept("command", AllCommands().Select(each => each.Path));

    [Fact]
    public void No_flag_has_gone() => AssertKept("flag",
        from each in AllCommands()
        from option in each.Command.Options
        from name in option.Aliases.Append(option.Name)
        select $"{each.Path} {name}");

    [Fact]
    public void No_header_key_has_gone() => AssertKept("header", SettingsParser.Keys);

    [Fact]
    public void No_setting_has_gone()
    {
        AssertKept("setting", SettingsTable.All.Keys);
        AssertKept("variable", SettingsTable.All.Keys.Select(SettingsLoader.VariableFor));
    }

    [Fact]
    public void No_released_migration_has_been_edited()
    {
        var host = typeof(Migrator).Assembly;
        AssertKept("migration", host.GetManifestResourceNames().Select(name =>
        {
            using var text = host.GetManifestResourceStream(name);
            return $"{name} {Convert.ToHexStringLower(SHA256.HashData(text!))}";
        }));
    }

    [Fact]
    public void Each_stored_number_means_what_it_did() => AssertKept("number",
        from type in typeof(StoredJson).Assembly.GetTypes().Append(typeof(Cronelda.Scripting.Severity))
        where type.IsEnum
        from name in Enum.GetNames(type)
        select $"{type.Name}.{name} {Enum.Format(type, Enum.Parse(type, name), "D")}");

    internal static void AssertKept(string kind, IEnumerable<string> present)
    {
        var gone = Release.Names(kind).Except(present).Select(name => $"{kind} {name}").ToList();
        Assert.True(gone.Count == 0, $"A release had these, and they are gone or changed:\n{string.Join('\n', gone)}");
    }

    private static IEnumerable<(string Path, Command Command)> AllCommands() => Commands.For(null).SelectMany(verb => Walk("", verb));

    private static IEnumerable<(string Path, Command Command)> Walk(string parent, Command command) =>
        command.Aliases.Append(command.Name).SelectMany(name =>
            command.Subcommands.SelectMany(child => Walk($"{parent}{name} ", child)).Prepend((parent + name, command)));
}
