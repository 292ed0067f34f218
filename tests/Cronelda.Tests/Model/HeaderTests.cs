using Cronelda.Host;
using Cronelda.Host.Model;
using Cronelda.Host.Model.Headers;
using CsCheck;
using NodaTime;

namespace Cronelda.Tests.Model;

[Quick]
public sealed class HeaderTests
{
    [Theory]
    [InlineData("// @timeout 10m")]
    [InlineData("//@TIMEOUT: 10m")]
    [InlineData("// @timeout\u00A0\"10m\"  ")]
    [InlineData("// @timeout 10m // long enough")]
    [InlineData("#!/usr/bin/env cronelda\n/* Licence\n * text */\n\n// @timeout 10m")]
    [InlineData("#r \"nuget: Some.Package, 1.0.0\"\n// @timeout 10m")]
    public void A_line_reads_the_same_however_people_write_it(string text)
    {
        var (settings, diagnostics) = Read(text + "\nrun();");
        Assert.Empty(diagnostics);
        Assert.Equal(TimeSpan.FromMinutes(10), settings.Timeout);
    }

    [Theory]
    [InlineData("\n// @shedule daily at 3", "job.csx(2,4): error: unknown key '@shedule'. Did you mean '@schedule'?")]
    [InlineData("// @author someone", "warning: unknown key '@author'")]
    [InlineData("run();\n// @timeout 1m", "job.csx(2,4): error: '@timeout' is below the first statement")]
    [InlineData("// @timeout 5M", "month")]
    [InlineData("// @timeout 30", "unit")]
    [InlineData("// @timeout", "It needs a value")]
    [InlineData("// @timeout 1m\n// @timeout 2m", "already set")]
    [InlineData("// @overlap skipp", "skip")]
    [InlineData("// @allow net 70000", "65535")]
    [InlineData("// @memory lots", "MB")]
    [InlineData("// @alert errors 150%", "100")]
    [InlineData("// @wait-for tcp://db:5432", "@allow net")]
    [InlineData("// @from 2031-01-01\n// @until 2030-01-01", "could never run")]
    [InlineData("// @timezone Europe/Berln", "Europe/Berlin")]
    public void A_bad_line_says_where_and_what_to_do(string text, string expected) =>
        Assert.Contains(expected, Assert.Single(Read(text).Diagnostics).ToString());

    [Fact]
    public void A_key_inside_a_string_is_only_text() => Assert.Empty(Read("var text = \"\"\"\n// @timeout 1m\n\"\"\";").Diagnostics);

    [Fact]
    public void The_listing_of_settings_reads_back_as_the_same_settings()
    {
        var listing = SettingsListing.Of(Read("""
            // @timezone Tokyo Standard Time
            // @until 2031-05-01 10:00
            // @allow net 443 5432
            // @allow read ../my data
            // @allow env HOME
            // @secret DB_URL
            // @memory 2GB
            // @worker own
            // @grace 45s
            // @retry 3 10s
            // @wait-for tcp://db:5432 2m
            // @param region = eu west
            // @alert silence 26h to ops
            """).Settings).ToList();
        var (again, diagnostics) = Read(string.Concat(listing.Select(line => $"// @{line.Key} {line.Value}\n")));
        Assert.Empty(diagnostics);
        Assert.Equal(listing, SettingsListing.Of(again));
        Assert.Contains(new HeaderLine("worker", "own"), listing);
        Assert.Contains(new HeaderLine("allow", "read ../my data"), listing);
    }

    [Fact]
    public void No_value_makes_the_parser_throw()
    {
        string[] words =
        [
            "net", "read", "to", "none", "-1", "0", "99999999999999999999", "1e9", "10%", "5s", "9999999w", "=", ",", "\"", "tcp://",
            "http://[", "GB", "\0", "9999-12-31", "slow",
        ];
        static Gen<string> OneOf(params string[] choices) => Gen.Int[0, choices.Length - 1].Select(index => choices[index]);
        var lines = Gen.Select(OneOf([.. SettingsParser.Keys.Order()]), OneOf(words).Array[0, 3], OneOf(" ", ""))
            .Select((key, value, between) => $"// @{key} {string.Join(between, value)}");
        Seeded.Check(lines, 5000, line => Assert.NotEmpty(SettingsListing.Of(Read(line).Settings)));
    }

    private static (JobSettings Settings, List<ScriptDiagnostic> Diagnostics) Read(string text)
    {
        var header = Header.Read(text, JobKind.Script, "job.csx");
        List<ScriptDiagnostic> diagnostics = [.. header.Diagnostics];
        return (SettingsParser.Parse(header.Lines, "job", JobKind.Script, DateTimeZone.Utc, "job.csx", diagnostics), diagnostics);
    }
}
