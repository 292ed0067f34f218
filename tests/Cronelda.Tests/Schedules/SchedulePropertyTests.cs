using Cronelda.Host;
using Cronelda.Host.Schedules;
using CsCheck;
using NodaTime;

namespace Cronelda.Tests.Schedules;

[Quick]
public sealed class SchedulePropertyTests
{
    private static readonly DateTimeZone[] AllZones = [.. DateTimeZoneProviders.Tzdb.Ids.Select(id => DateTimeZoneProviders.Tzdb[id])];

    private static readonly Gen<Schedule> Forms = Gen.Select(Gen.Int[0, 59], Gen.Int[0, 3], Gen.Int[1, 31])
        .SelectMany((minute, hour, day) => Gen.OneOf(
        $"{minute} {hour} * * *", $"{minute} * * * *", $"*/{day} {hour}-4 * * *", $"{minute} 0,{minute} {hour},23 {day} * 0", "H H/2 * * *",
        $"daily at {hour}:{minute:00}, 23:30", $"weekends at {hour}:00", $"monthly on {day} at {hour}:30", $"dhms monthly {day}:{hour}:0:0",
        $"every {minute + 20}m", $"every {day}h, {minute + 1}m", "every 1M, 1h", $"every {minute + 1}m between {hour}:00 and 2:30",
        $"*-*-* {hour}/5:{minute}", $"every {day}d from 1969-01-05 {hour}:30", $"every {day}h from 1969-01-05", $"once in {day}h"))
            .Select(text => Schedule.Parse(text, "job"));

    // Faults gather around clock changes, so most instants are near one.
    private static readonly Gen<(DateTimeZone Zone, Instant Instant)> Places =
        Gen.Select(Gen.OneOf(AllZones), Gen.Int[1970, 2045], Gen.Int[-400, 400], Gen.Int[-1, 1], (zone, year, fiveMinutes, nanoseconds) =>
        {
            var start = Instant.FromUtc(year, 1 + (year % 12), 1, 0, 0);
            var change = zone.GetZoneInterval(start) is { HasEnd: true } interval ? interval.End : start;
            return (zone, change + Duration.FromMinutes(5L * fiveMinutes / (1 + (year % 20))) + Duration.FromNanoseconds(nanoseconds));
        });

    [Fact]
    public void The_next_slot_is_strictly_later_and_the_same_from_wherever_it_is_asked() =>
        Seeded.Check(Forms.Select(Places), 5000, sample =>
    {
        var (schedule, (zone, after)) = sample;
        var anchor = after - Duration.FromMinutes(50);
        var next = schedule.Next(after, anchor, zone).Value;

        Assert.True(next > after);
        Assert.Equal(next, schedule.Next(after + ((next - after) / 2), anchor, zone));
        Assert.Equal(next, schedule.Next(next - Duration.Epsilon, anchor, zone));
    });

    [Fact]
    public void Counting_slots_agrees_with_stepping_through_them() => Seeded.Check(Forms.Select(Places, Gen.Int[0, 3000]), 2000, sample =>
    {
        var (schedule, (zone, after), minutes) = sample;
        var until = after + Duration.FromMinutes(minutes);
        (long Count, Instant? Last) stepped = (0, null);
        while (schedule.Next(stepped.Last ?? after, after, zone) is { } next && next <= until)
        {
            stepped = (stepped.Count + 1, next);
        }

        Assert.Equal(stepped, schedule.Between(after, until, after, zone));
    });

    [Theory]
    [InlineData("daily at 00:00")]
    [InlineData("30 1 * * *")]
    [InlineData("dhms daily 2:15:0")]
    public void A_daily_job_runs_once_on_each_local_day_in_every_zone(string text)
    {
        var schedule = Schedule.Parse(text, "job");
        foreach (var zone in AllZones)
        {
            var slot = zone.AtStartOfDay(new LocalDate(2026, 1, 1)).ToInstant() - Duration.Epsilon;
            for (var day = new LocalDate(2026, 1, 1); day.Year == 2026; day = day.PlusDays(1))
            {
                slot = schedule.Next(slot, slot, zone).Value;
                Assert.True(slot.InZone(zone).Date == day, zone.Id);
            }
        }
    }

    [Fact]
    public void No_text_gets_anything_but_a_schedule_or_a_refusal()
    {
        var piece = Gen.OneOf(
            " ", " ", "*", "*", "?", "/", "-", ",", ":", "#", "+", ".", "(", ")", "0", "1", "5", "7", "31", "60", "99999999999", "L", "W",
            "H", "M", "s", "y", "pm",
            "mon", "feb", "at ", "on ", "last", "Z", "\0", "٣", "İ", "2030-01-01", "9998-12-31", "0001-01-01",
            "~", "..", "T", " from ", "business day");
        var field = Gen.Frequency((2, Gen.OneOf("*")), (1, piece.Array[1, 3].Select(pieces => string.Concat(pieces))));
        var start =
            Gen.OneOf("", "every ", "once in ", "once at ", "daily at ", "weekly on ", "monthly on ", "dhms every ", "dhms monthly ", "@",
                "*-*", "P", "every 1d from ", "every 1h between ", "0 0 0 * * ? ");
        var texts = Gen.OneOf(start.Select(piece.Array[0, 5], (first, rest) => first + string.Concat(rest)), field.Array[5, 6]
            .Select(all => string.Join(' ', all)));
        var accepted = 0;

        Seeded.Check(texts.Select(Gen.OneOf(AllZones)), 30_000, sample =>
        {
            var (text, zone) = sample;
            Schedule schedule = null;
            var error = Record.Exception(() => schedule = Schedule.Parse(text, "job"));
            Assert.True(error is null or RefusalException, error?.ToString());
            foreach (var instant in schedule is null
                ? [] : new[] { Instant.MinValue, Instant.FromUtc(2030, 1, 1, 0, 0), Instant.FromUtc(9999, 11, 30, 0, 0), Instant.MaxValue })
            {
                accepted++;
                Assert.False(schedule.Next(instant, instant, zone) <= instant);
                Assert.All(schedule.Notes(instant, zone).Append(schedule.Description), Assert.NotEmpty);
            }
        });

        Assert.True(accepted > 5000, $"{accepted}");
        Assert.Contains(
            "1000 characters", Assert.Throws<RefusalException>(() => Schedule.Parse(new string('1', 5_000_000), "job")).Message);
    }
}
