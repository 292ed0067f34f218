using System.CommandLine;
using System.CommandLine.Parsing;
using Cronelda.Cli;
using Cronelda.Cli.Parsing;
using Cronelda.Cli.Printing;

namespace Cronelda.Tests.Cli;

public sealed class UsageTests : InAFolder
{
    [Theory]
    [InlineData("lst", "Did you mean 'list'?")]
    [InlineData("runs --sate failed", "Did you mean '--state'?")]
    [InlineData("runs --limit 0", "from 1 up")]
    [InlineData("trigger job --param x", "K=V")]
    [InlineData("stop", "either JOB or --all")]
    [InlineData("stop job --all", "either JOB or --all")]
    [InlineData("flag", "set, list, remove")]
    [InlineData("add a.csx b.csx --name c", "one file")]
    [InlineData("secret set NAME hunter2", "standard input")]
    public async Task Wrong_usage_exits_with_2_and_says_what_to_do(string line, string advice)
    {
        var ended = (await Shell.RunAsync(line.Split(' '))).Exits(2, advice);
        Assert.DoesNotContain("hunter2", ended.Output + ended.Error);
    }

    [Fact]
    public async Task With_no_host_or_a_dead_one_the_exit_code_is_3()
    {
        (await Shell.RunAsync("list")).Exits(3, "cronelda serve");
        (await Shell.RunAsync("--address", $"127.0.0.1:{PostgresServer.FreePort()}", "--token", "x", "status")).Exits(3, "No host answers");
    }

    [Fact]
    public async Task Help_ends_with_examples() =>
        Assert.Contains("Examples:\n  cronelda flag set new-billing on", (await Shell.RunAsync("flag", "set", "--help")).Exits(0).Output);

    [Fact]
    public void Every_command_is_in_the_manual_and_has_examples_that_parse()
    {
        var manual = File.ReadAllText(Path.Combine(Repository.Root, "docs/command.md"));
        var root = new RootCommand();
        foreach (var verb in Commands.For(null))
        {
            root.Subcommands.Add(verb);
            Assert.Equal(verb.Name, Assert.Single(Commands.For(verb.Name)).Name);
            Assert.Contains($"`{verb.Name}", manual);
            Assert.NotEmpty(verb.Examples);
        }

        foreach (var example in root.Subcommands.Concat(root.Subcommands.SelectMany(verb => verb.Subcommands)).Cast<Verb>()
            .SelectMany(verb => verb.Examples))
        {
            var line = example.Split("cronelda ")[^1].Split([" <", " >", "$("], StringSplitOptions.None)[0];
            var quoted = line.Split('\'').Select((part, index) => index % 2 == 0 ? part : "quoted");
            Assert.True(root.Parse([.. CommandLineParser.SplitCommandLine(string.Concat(quoted))]).Errors.Count == 0, example);
        }
    }

    [Fact]
    public void A_table_aligns_wide_characters_and_shows_control_sequences_as_text()
    {
        var table = new TextTable();
        table.Add("日本語", "a\e[2J\nb");
        table.Add("plain", "c");
        Assert.Equal("日本語  a\\x1b[2J b\nplain   c", table.Render());
    }

    [Fact]
    public void A_table_cuts_its_widest_column_to_fit_and_never_the_name()
    {
        var table = new TextTable();
        table.Add(new string('n', 30), new string('x', 100), "end");
        Assert.Equal($"{new string('n', 30)}  {new string('x', 22)}…  end", table.Render(60));
    }
}
