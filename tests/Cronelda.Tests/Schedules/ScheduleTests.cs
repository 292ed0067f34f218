using Cronelda.Host;
using Cronelda.Host.Schedules;
using NodaTime;
using NodaTime.Text;

namespace Cronelda.Tests.Schedules;

[Quick]
public sealed class ScheduleTests
{
    private static readonly DateTimeZone Paris = Zones.Find("Europe/Paris");
    private static readonly LocalDateTimePattern Short = LocalDateTimePattern.CreateWithInvariantCulture("MM-dd HH:mm:ss.FFF");

    // 10 January 2030 is a Thursday.
    private static readonly Instant Added = Moments.Parse("2030-01-10 12:00", Paris);

    [Theory]
    [InlineData("every 250ms", "01-10 12:00:00.25, 01-10 12:00:00.5", "every 250 milliseconds")]
    [InlineData("“EVERY\u00A02 Hours and 15 MIN”", "01-10 14:15:00, 01-10 16:30:00", "every 2 hours 15 minutes")]
    [InlineData("1 h 2 m 3 s", "01-10 13:02:03", "every 1 hour 2 minutes 3 seconds")]
    [InlineData("every day", "01-11 12:00:00", "every day")]
    [InlineData("every 3M", "04-10 12:00:00, 07-10 12:00:00", "every 3 months")]
    [InlineData("every 1h, 30s", "01-10 13:00:00, 01-10 13:00:30, 01-10 14:00:30", "every 1 hour, then 30 seconds, in rotation")]
    [InlineData("every 99999999999999y", "none", "every 99999999999999 years")]
    [InlineData("once in 90s", "01-10 12:01:30, none", "once, 1 minute 30 seconds after the job is added")]
    [InlineData("once at 2030-02-01 5pm", "02-01 17:00:00, none", "once, on 1 February 2030 at 17:00")]
    [InlineData("once at 2030-02-01T05:00Z", "02-01 06:00:00, none", "once, on 1 February 2030 at 05:00 UTC")]
    [InlineData("once at 7:00", "01-11 07:00:00, none", "once, the next time it is 07:00")]
    [InlineData("every day at noon and 6:15 PM", "01-10 18:15:00, 01-11 12:00:00", "daily at 12:00 and 18:15")]
    [InlineData("weekdays at 7", "01-11 07:00:00, 01-14 07:00:00", "on Monday to Friday at 07:00")]
    [InlineData("every Sunday, tues at 12am", "01-13 00:00:00, 01-15 00:00:00", "on Tuesday and Sunday at 00:00")]
    [InlineData("monthly on 30th at 1:00",
        "01-30 01:00:00, 02-28 01:00:00", "monthly on the 30th (or a shorter month's last day) at 01:00")]
    [InlineData("dhms every 1:90", "01-10 12:02:30", "every 2 minutes 30 seconds")]
    [InlineData("dhms daily 45, 13:0:0", "01-10 13:00:00, 01-11 00:00:45", "daily at 00:00:45 and 13:00")]
    [InlineData("dhms weekly 1:8:0:0, 7:9:0:0", "01-12 09:00:00, 01-13 08:00:00", "weekly on Sunday at 08:00 and on Saturday at 09:00")]
    [InlineData("dhms monthly 30:0:0:0", "01-30 00:00:00, 03-01 00:00:00", "monthly on the 30th (the 1st after a shorter month) at 00:00")]
    [InlineData("*/20 9-17 * * mon-friday // office hours", "01-10 12:20:00", "every 20 minutes from 09:00 to 17:40, on Monday to Friday")]
    [InlineData("*/10 * * * * ?", "01-10 12:00:10", "every 10 seconds")]
    [InlineData("*/60 */24 * * *", "01-11 00:00:00", "daily at 00:00")]
    [InlineData("5,50 * * * *", "01-10 12:05:00, 01-10 12:50:00", "at minutes 5 and 50 of every hour")]
    [InlineData("0 6 15,L * *", "01-15 06:00:00, 01-31 06:00:00", "on the 15th and last day of the month at 06:00")]
    [InlineData("0 6 * july,APRIL FRIL,1#1",
        "04-01 06:00:00, 04-26 06:00:00", "on the last Friday and the 1st Monday in April and July at 06:00")]
    [InlineData("0 0 12 * mon", "01-12 00:00:00, 01-14 00:00:00", "on the 12th and also on Monday at 00:00")]
    [InlineData("0 0 12 * +mon", "08-12 00:00:00", "on the 12th if it is Monday at 00:00")]
    [InlineData("@Weekly", "01-13 00:00:00", "on Sunday at 00:00")]
    [InlineData("0 0/30 * 1/1 * ? *", "01-10 12:30:00", "every 30 minutes")]
    [InlineData("0 0 9 ? * MON/2 2030", "01-11 09:00:00, 01-14 09:00:00", "on Monday, Wednesday and Friday in 2030 at 09:00")]
    [InlineData("0 0 9 10 1 ? 2031", "01-10 09:00:00, none", "on the 10th of January in 2031 at 09:00")]
    [InlineData("cron(0 12 * * ? *)", "01-11 12:00:00", "daily at 12:00")]
    [InlineData("cron(0 8 ? * 2-6 *)", "01-11 08:00:00, 01-14 08:00:00", "on Monday to Friday at 08:00")]
    [InlineData("cron(0 8 ? * 6L,1#2 *)", "01-13 08:00:00, 01-25 08:00:00", "on the last Friday and the 2nd Sunday at 08:00")]
    [InlineData("rate(1 hour)", "01-10 13:00:00", "every hour")]
    [InlineData("P1MT1M", "02-10 12:01:00", "every 1 month 1 minute")]
    [InlineData("Mon..Fri *-*-* 09:00", "01-11 09:00:00, 01-14 09:00:00", "on Monday to Friday at 09:00")]
    [InlineData("OnCalendar=*-*~01 6:00 UTC", "01-31 07:00:00", "on the last day of the month at 06:00 in UTC")]
    [InlineData("quarterly", "04-01 00:00:00", "on the 1st of January, April, July and October at 00:00")]
    [InlineData("last Friday of the month at 9", "01-25 09:00:00, 02-22 09:00:00", "monthly on the last Friday at 09:00")]
    [InlineData("the first and 3rd monday of each month",
        "01-21 00:00:00, 02-04 00:00:00", "monthly on the 1st Monday and 3rd Monday at 00:00")]
    [InlineData("monthly on 15, last business day", "01-15 00:00:00, 01-31 00:00:00", "monthly on the 15th and last business day at 00:00")]
    [InlineData("every 50m between 11:00 and 13:30",
        "01-10 12:40:00, 01-10 13:30:00, 01-11 11:00:00", "every 50 minutes from 11:00 to 13:30")]
    [InlineData("every 2h between 23:00 and 02:00 on fri",
        "01-11 23:00:00, 01-12 01:00:00, 01-18 23:00:00", "every 2 hours from 23:00 to 01:00 the next day, on Friday")]
    [InlineData("every 2 weeks from 2030-03-18 09:00", "03-18 09:00:00, 04-01 09:00:00", "every 14 days from 18 March 2030 at 09:00")]
    [InlineData("every 24h from 2030-03-30 09:00", "03-30 09:00:00, 03-31 10:00:00", "every day from 30 March 2030 at 09:00")]
    [InlineData("every 7m from 2030-01-10", "01-10 12:01:00", "every 7 minutes from 10 January 2030 at 00:00")]
    [InlineData("@reboot", "none", "when the host starts")]
    public void A_schedule_gives_its_slots_and_says_what_it_means(string text, string slots, string description)
    {
        var schedule = Schedule.Parse(text, "job");

        Assert.Equal(slots, Slots(schedule, Added, slots, slot => Short.Format(slot.LocalDateTime)));
        Assert.Equal(description, schedule.Description);
        Assert.Equal(text == "@reboot", schedule.AtStartup);
    }

    // In Paris in 2030, 02:00 to 03:00 is skipped on 31 March and repeated on 27 October.
    [Theory]
    [InlineData("15,45 2 * * *", "2030-03-31", "03:00+02, 02:15+02")]
    [InlineData("15 * * * *", "2030-03-31 01:00", "01:15+01, 03:15+02")]
    [InlineData("daily at 2:30", "2030-10-27", "02:30+02, 02:30+01")]
    [InlineData("30 2,3 * * *", "2030-10-27", "02:30+02, 03:30+01")]
    [InlineData("30 2-3 * * *", "2030-10-27", "02:30+02, 02:30+01, 03:30+01")]
    [InlineData("every 1d", "2030-03-30 09:00", "10:00+02")]
    [InlineData("once at 2030-03-31 02:30", "2030-03-01", "03:00+02, none")]
    public void Clock_changes_neither_drop_nor_double_a_fixed_time(string text, string from, string slots) =>
        Assert.Equal(
            slots, Slots(Schedule.Parse(text, "job"), Moments.Parse(from, Paris), slots, slot => slot.ToString("HH:mmo<g>", null)));

    [Theory]
    [InlineData("", "empty")]
    [InlineData("15", "no unit")]
    [InlineData("every 1h 30", "'30' has no unit")]
    [InlineData("every 1H30M", "30 months")]
    [InlineData("every 9ms", "10 ms")]
    [InlineData("every 2 minuets", "Did you mean 'minutes'?")]
    [InlineData("every 2 days at 9", "mixes an interval with a time")]
    [InlineData("dayly at 9", "Did you mean 'daily'?")]
    [InlineData("daily at 13pm", "'13pm' is not a time")]
    [InlineData("weekly on fryday at 9", "Did you mean 'Friday'?")]
    [InlineData("monthly on 32 at 9", "'32' is not a day")]
    [InlineData("once at 2030-02-30", "does not exist")]
    [InlineData("dhms weekly 8:0:0:0", "1 (Sunday) to 7")]
    [InlineData("* * * *", "4 fields")]
    [InlineData("0 12 * * ? *", "'cron(0 12 * * ? *)'. For seconds first, write '0 12 * * * *'")]
    [InlineData("0 12 ? * MON 2030", "Write 'cron(0 12 ? * MON 2030)'")]
    [InlineData("0 0 9 ? * 2-6 *", "'0 0 9 ? * MON-FRI *'")]
    [InlineData("00:05:00", "'every 5m' or 'daily at 00:05'")]
    [InlineData("*-02-30 09:00", "never")]
    [InlineData("sixth monday of the month", "not a day of the month")]
    [InlineData("every 500ms between 9 and 10", "whole seconds")]
    [InlineData("0 24 * * *", "hour field")]
    [InlineData("0 0 * * 8", "weekday field")]
    [InlineData("0 */36 * * *", "every 36h")]
    [InlineData("0 0 31 4,6 *", "never")]
    [InlineData("0 0 20 * +1#1", "never")]
    [InlineData("@dayly", "Did you mean '@daily'?")]
    [InlineData("CRON_TZ=UTC 0 0 * * *", "@timezone")]
    public void A_bad_schedule_is_refused_with_the_cause(string text, string cause) =>
        Assert.Contains(cause, Assert.Throws<RefusalException>(() => Schedule.Parse(text, "job")).Message);

    [Theory]
    [InlineData("0 0 1 * mon", "either")]
    [InlineData("0 0 */1 * *", null)]
    [InlineData("*/45 * * * *", "0 and 45")]
    [InlineData("*/15 * * * *", null)]
    [InlineData("0 0 31 * *", "without a 31st")]
    [InlineData("0 0 9 ? * 2", "Quartz")]
    [InlineData("daily at 2:30", "31 March 2030 the clocks in Europe/Paris skip 02:30, so the job runs at 03:00")]
    [InlineData("30 2 * 10 *", "27 October 2030 the clocks in Europe/Paris repeat 02:30. The job runs once")]
    [InlineData("daily at 3:00", null)]
    [InlineData("every 5M", "5 months")]
    [InlineData("once at 2020-01-01", "has passed")]
    public void Traps_are_pointed_out(string text, string? expected)
    {
        var notes = string.Join(' ', Schedule.Parse(text, "job").Notes(Added, Paris));

        Assert.True(expected is null ? notes == "" : notes.Contains(expected, StringComparison.Ordinal), notes);
    }

    [Fact]
    public void H_spreads_jobs_and_never_moves_one()
    {
        static string Time(string text, string job) => Schedule.Parse(text, job).Description;

        Assert.Equal("daily at 12:35", Time("H H * * *", "Backup"));
        Assert.InRange(Enumerable.Range(0, 100).Select(i => Time("H 3 * * *", $"job{i}")).Distinct().Count(), 30, 60);
        Assert.All(Enumerable.Range(0, 20), i => Assert.Matches("^daily at 0[12]:1[0-9]$", Time("H(10-19) H(1-2) * * *", $"job{i}")));
    }

    [Theory]
    [InlineData("every 10ms", 3_153_600_000)]
    [InlineData("* * * * * *", 31_536_000)]
    [InlineData("daily at 2:30", 365)]
    public void A_year_of_slots_is_counted_without_visiting_them(string text, long count) =>
        Assert.Equal(count, Schedule.Parse(text, "job").Between(Added, Added + Duration.FromDays(365), Added, Paris).Count);

    private static string Slots(Schedule schedule, Instant anchor, string expected, Func<ZonedDateTime, string> format)
    {
        Instant? slot = anchor;
        return string.Join(", ", expected.Split(',')
            .Select(_ => (slot = schedule.Next(slot.Value, anchor, Paris)) is { } next ? format(next.InZone(Paris)) : "none"));
    }
}
