using System.Diagnostics;
using System.Globalization;
using System.Text.RegularExpressions;
using Cronelda.Host;
using Cronelda.Host.Schedules;
using NodaTime;

namespace Cronelda.Tests.Schedules;

public sealed partial class SystemdTests
{
    private const int Slots = 6;

    private static readonly Instant Start = Instant.FromUtc(2027, 1, 1, 0, 0), EndOfSystemd = Instant.FromUtc(2200, 1, 1, 0, 0);

    [Fact]
    public async Task Generated_calendar_events_fire_when_systemd_says()
    {
        var random = new Random(21);
        var events = Enumerable.Range(0, 400).Select(_ => Generate(random))
            .Concat(["minutely", "hourly", "daily", "weekly", "monthly", "quarterly", "semiannually", "yearly", "Sat,Sun", "Mon..Wed"])
            .ToList();
        var command = new ProcessStartInfo(
            Needs.Program("systemd-analyze"), ["calendar", $"--iterations={Slots}", "--base-time=2027-01-01 00:00:00 UTC", .. events])
        {
            Environment = { ["TZ"] = "UTC" },
            RedirectStandardOutput = true,
        };
        using var analyze = Process.Start(command);
        var answers = (await analyze.StandardOutput.ReadToEndAsync().InTime()).Split("Normalized form:")[1..];

        Assert.Equal(events.Count, answers.Length);
        Assert.All(events.Zip(answers), pair => Assert.Equal(
            string.Join(", ", Elapse().Matches(pair.Second).Select(match => match.Groups[1].Value)), string.Join(", ", Ours(pair.First))));
    }

    private static IEnumerable<string> Ours(string text)
    {
        Schedule schedule = null;
        if (Record.Exception(() => schedule = Schedule.Parse(text, "job")) is { } error)
        {
            Assert.Contains("never fires", Assert.IsType<RefusalException>(error).Message);
            yield break;
        }

        var slot = Start;
        for (var count = 0; count < Slots && schedule.Next(slot, Start, DateTimeZone.Utc) is { } next && next < EndOfSystemd; count++)
        {
            yield return (slot = next).ToString("yyyy-MM-dd HH:mm:ss", CultureInfo.InvariantCulture);
        }
    }

    private static string Generate(Random random)
    {
        string OneOf(params string[] texts) => texts[random.Next(texts.Length)];
        string Field(int first, int last)
        {
            var (low, step) = (random.Next(first, (first + last) / 2), random.Next(2, 5));
            var high = random.Next(low + 1, last + 1);
            return OneOf("*", "*", $"{low:00}", $"{high}", $"{high},{low}", $"{low}..{high}", $"{low}/{step}", $"{low}..{last}/{step}");
        }

        var weekdays = OneOf("", "", "", "Mon ", "sat,Sunday ", "Mon..Fri ", "Tue-Thu,Sun ", "Wed, ");
        var day = OneOf($"-{Field(1, 31)}", $"-{Field(1, 31)}", $"~{random.Next(1, 28)}", "~07/1", "~9/3", "~2..5");
        var date = $"{OneOf("*-", "*-", "", "2027-", "28-", "2027..2029-", "2026/2-")}{Field(1, 12)}{day}";
        var time = $"{Field(0, 23)}:{Field(0, 59)}{OneOf("", $":{Field(0, 59)}")}";
        return weekdays + OneOf($"{date} {time}", $"{date} {time}", $"{date} {time} Asia/Tokyo", date, $"*:{Field(0, 59)}");
    }

    [GeneratedRegex(@"(?:Next elapse|Iter\w*\.? #\d+): \w+ ([-0-9]+ [0-9:]+)")]
    private static partial Regex Elapse();
}
