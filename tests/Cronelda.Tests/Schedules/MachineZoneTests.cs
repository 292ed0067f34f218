using System.Globalization;
using Cronelda.Host.Schedules;
using Cronelda.Tests.Cli;
using Cronelda.Tests.Dispatch;
using NodaTime;

namespace Cronelda.Tests.Schedules;

public sealed class MachineZoneTests : InAFolder
{
    [Theory]
    [InlineData("")]
    [InlineData("JST-9")]
    [InlineData("UTC-08")]
    [InlineData("GMT+3")]
    [InlineData("<+0545>-5:45")]
    [InlineData("CET-1CEST,M3.5.0,M10.5.0/3")]
    [InlineData(":AEST-10AEDT,M10.1.0,M4.1.0/3")]
    [InlineData("IST-1GMT0,M10.5.0,M3.5.0/1")]
    [InlineData("<-02>2<-01>,M3.5.0/-1,M10.5.0/0")]
    [InlineData("IST-2IDT,M3.4.4/26,M10.5.0")]
    [InlineData("AAA3BBB1:30,J60/0:30,300")]
    public async Task A_rule_in_TZ_gives_the_offsets_that_the_C_library_gives(string rule)
    {
        Needs.That(OperatingSystem.IsLinux(), "the test asks GNU date");
        var start = Instant.FromUtc(2027, 1, 1, 0, 0);
        var instants = Enumerable.Range(0, 2 * 366 * 48).Select(step => start + Duration.FromMinutes(30L * step)).ToList();
        var asked = Folder.Write("instants", string.Concat(instants.Select(instant => $"@{instant.ToUnixTimeSeconds()}\n")));
        var answers = await Processes.OutputAsync("env", $"TZ={rule}", "date", "-f", asked, "+%z");

        var read = MachineZone.Read(rule);
        var zone = Zones.Stored(read.Zone.Id);
        Assert.Null(read.Doubt);
        Assert.Equal(
            answers.Trim().Split('\n'),
            instants.Select(instant => zone.GetUtcOffset(instant).ToString("+HHmm", CultureInfo.InvariantCulture)));
    }

    [Theory]
    [InlineData("Europe/Berlin", "Europe/Berlin", "")]
    [InlineData(":/usr/share/zoneinfo/Asia/Tokyo", "Asia/Tokyo", "")]
    [InlineData("EST5EDT", "EST5EDT", "")]
    [InlineData("XST5XDT", "XST5XDT,M3.2.0,M11.1.0", "")]
    [InlineData("Europe/Berln", "UTC", "Did you mean 'Europe/Berlin'?")]
    [InlineData("europe/berlin", "Europe/Berlin", "Set TZ=Europe/Berlin")]
    [InlineData("JST", "UTC", "a rule such as JST-9")]
    [InlineData("AAA-23", "UTC", "schedules use UTC")]
    [InlineData("CET-1CEST,M13.5.0,M10.5.0", "UTC", "schedules use UTC")]
    [InlineData("/dev/null", "UTC", "schedules use UTC")]
    public void What_cannot_be_read_as_the_C_library_does_is_doubted(string variable, string zone, string doubt)
    {
        var read = MachineZone.Read(variable);
        Assert.Equal((zone, doubt == ""), (read.Zone.Id, read.Doubt is null));
        Assert.Contains(doubt, read.Doubt ?? "");
    }

    [Fact]
    public void Jobs_follow_a_rule_across_a_restart_and_an_explicit_zone_keeps_its_sign()
    {
        using var host = new SimulatedHost { MachineZone = MachineZone.Read("CET-1CEST,M3.5.0,M10.5.0/3").Zone };
        host.Save("local", "schedule 30 2 31 3 *");
        host.Save("explicit", "schedule daily at 09:00; timezone UTC-08");
        host.Restart();
        Assert.Equal(SimulatedHost.At("2030-03-31 01:00:00"), host["local"].Status.NextSlot);
        Assert.Equal(SimulatedHost.At("2030-01-07 17:00:00"), host["explicit"].Status.NextSlot);
    }

    [Fact]
    public async Task The_log_doctor_check_and_next_all_warn_of_a_bad_TZ_and_all_but_next_of_an_empty_settings_file()
    {
        Shell.Variables["TZ"] = "Europe/Berln";
        Folder.Write("cronelda.json", "");
        await using var host = await RunningHost.StartAsync(Folder, environment: Shell.Variables);
        string[] reports = [host.Log, (await Shell.RunAsync("doctor")).Exits(0).Output, (await Shell.RunAsync("check")).Exits(0).Output];

        Assert.All(reports, report => Assert.Contains("Did you mean 'Europe/Berlin'?", report));
        Assert.All(reports, report => Assert.Contains("cronelda.json has no settings in it", report));
        (await Shell.RunAsync("next", "daily at 09:00")).Exits(0, "Did you mean 'Europe/Berlin'?");
    }
}
