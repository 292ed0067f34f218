using Cronelda.Host;
using Cronelda.Host.Model;
using Cronelda.Host.Model.Headers;
using Cronelda.Host.Schedules;
using NodaTime;

namespace Cronelda.Tests.Schedules;

[Quick]
public sealed class BusinessCalendarTests
{
    private static readonly DateTimeZone Berlin = Zones.Find("Europe/Berlin");

    // In 2027, 31 May is Memorial Day, Easter is on 28 March, and Christmas and the next New Year's Day are Saturdays.
    [Theory]
    [InlineData("schedule business days at 9; holidays US", "2027-05-28", "05-28 09:00, 06-01 09:00")]
    [InlineData("schedule daily at 9; holidays us", "2027-12-23", "12-23 09:00, 12-26 09:00")]
    [InlineData("schedule daily at 9; holidays US", "2027-12-30", "12-30 09:00, 01-02 09:00")]
    [InlineData("schedule daily at 9; holidays DE", "2027-01-05", "01-05 09:00, 01-06 09:00")]
    [InlineData("schedule daily at 9; holidays DE-BY", "2027-01-05", "01-05 09:00, 01-07 09:00")]
    [InlineData("schedule daily at 9; holidays GB-SCT", "2027-11-29", "11-29 09:00, 12-01 09:00")]
    [InlineData("schedule daily at 9; holidays CH-ZH", "2027-03-25", "03-25 09:00, 03-27 09:00")]
    [InlineData("schedule daily at 9; holidays CA-ON", "2027-02-14", "02-14 09:00, 02-16 09:00")]
    [InlineData("schedule monthly on last business day at 18:00; holidays US", "2027-05-01", "05-28 18:00, 06-30 18:00")]
    [InlineData("schedule monthly on 3rd business day; holidays US", "2027-01-01", "01-06 00:00, 02-03 00:00")]
    [InlineData("schedule every fri at 9; holidays DE; on-holiday next", "2027-03-20", "03-30 09:00, 04-02 09:00")]
    [InlineData("schedule every mon at 9; holidays DE; on-holiday previous", "2027-03-23", "03-25 09:00, 04-05 09:00")]
    [InlineData("schedule weekdays at 9; holidays DE; on-holiday next", "2027-03-26", "03-30 09:00, 03-31 09:00")]
    [InlineData("schedule 0 9 25 12 *; holidays US", "2027-01-01", "")]
    [InlineData("schedule daily at 9; except 2027-01-02, 2027-01-04..2027-01-06", "2027-01-01", "01-01 09:00, 01-03 09:00, 01-07 09:00")]
    [InlineData("schedule @hourly; except sun 02:00-04:00", "2027-01-03", "01-03 01:00, 01-03 04:00")]
    [InlineData("schedule @hourly; except fri, sat 22:00-06:00", "2027-01-01 20:30", "01-01 21:00, 01-02 06:00")]
    [InlineData("schedule every 10ms; except 2027-01-01 to 2027-06-30", "2027-01-01", "07-01 00:00")]
    [InlineData("schedule every 10ms; except mon-sun", "2027-01-01", "")]
    public void A_calendar_leaves_slots_out_or_moves_them(string header, string from, string slots)
    {
        var start = Moments.Parse(from, Berlin).ToDateTimeOffset();
        var found = Of(header, start).After(start).Take(slots.Split(',').Length);
        Assert.Equal(
            slots, string.Join(", ", found.Select(slot => Instant.FromDateTimeOffset(slot).InZone(Berlin).ToString("MM-dd HH:mm", null))));
    }

    [Fact]
    public void Slots_agree_with_judging_each_of_the_plain_schedule_alone()
    {
        var (random, start) = (new Random(5), new DateTimeOffset(2027, 3, 1, 0, 0, 0, TimeSpan.Zero));
        foreach (var (schedule, rule) in
            from schedule in (string[])["every 5h", "daily at 2:30, 18:00", "every mon, sun at 9", "0 */4 26 * *"]
            from rule in Enum.GetValues<OnHoliday>()
            select (schedule, rule))
        {
            var header = $"schedule {schedule}; holidays DE; on-holiday {rule}; except tue 10:00-20:00, 2027-05-06";
            var (calendar, timetable) = (Settings(header).Calendar, Of(header, start));
            var expected = Of($"schedule {schedule}", start).After(start).TakeWhile(slot => slot < start.AddDays(200))
                .Select(slot => Judge(calendar, Instant.FromDateTimeOffset(slot))?.ToDateTimeOffset())
                .OfType<DateTimeOffset>().Order().ToList();
            foreach (var after in Enumerable.Range(0, 200).Select(_ => start.AddDays(20).AddMinutes(30 * random.Next(48 * 65))))
            {
                Assert.True(expected.Find(slot => slot > after) == timetable.Next(after), $"{header}, after {after:O}");
            }
        }
    }

    [Fact]
    public void Many_missed_slots_are_counted_without_those_left_out()
    {
        var start = new DateTimeOffset(2027, 1, 4, 0, 0, 0, TimeSpan.FromHours(1));
        Assert.Equal((6 * 86_400) - 3600,
            Of("schedule every 1s; holidays DE-BY; except sun 2:00-3:00", start).Between(start, start.AddDays(7), 1).Count);
    }

    [Fact]
    public void It_says_which_day_was_left_out_and_why()
    {
        var start = new DateTimeOffset(2027, 5, 25, 0, 0, 0, TimeSpan.Zero);
        Assert.Equal(
            ["Mon 2027-05-31: Memorial Day (US), moved to Tue 2027-06-01", "Mon 2027-06-07: @except 2027-06-07"],
            Of("schedule every mon at 9; holidays US; on-holiday next; except 2027-06-07", start).LeftOut(start, start.AddDays(20)));
    }

    [Theory]
    [InlineData("holidays XX", "one of AT, AU")]
    [InlineData("holidays DE-XX", "The regions are BW")]
    [InlineData("holidays US-CA", "have regions")]
    [InlineData("on-holiday next", "needs to know the holidays")]
    [InlineData("except 2027-02-01..2027-01-01", "ends before")]
    [InlineData("except 24/12/2027", "not a date")]
    [InlineData("except sundy 2:00-3:00", "Did you mean")]
    public void A_bad_line_is_refused_with_the_remedy(string header, string remedy)
    {
        var errors = new List<ScriptDiagnostic>();
        Settings(header, errors);
        Assert.Contains(remedy, Assert.Single(errors).Message);
    }

    [Theory]
    [InlineData("# Ours\n2027-12-24 Eve\n\n2027-12-30..2027-12-31 Shut\n")]
    [InlineData("Date;Name\n\"2027-12-24\";\"Eve\"\n2027-12-30;2027-12-31;Shut\n;")]
    [InlineData("""
        BEGIN:VCALENDAR
        VERSION:2.0
        BEGIN:VEVENT
        DTSTART;VALUE=DATE:20261224
        RRULE:FREQ=YEARLY;COUNT=2
        EXDATE;VALUE=DATE:20261224
        SUMMARY;LANGUAGE=en-us:E
         ve
        END:VEVENT
        BEGIN:VEVENT
        DTSTART;TZID="W. Europe Standard Time":20271230T000000
        DTEND;TZID="W. Europe Standard Time":20280101T000000
        SUMMARY:Shut
        X-MICROSOFT-CDO-ALLDAYEVENT:TRUE
        END:VEVENT
        BEGIN:VEVENT
        DTSTART;VALUE=DATE:20270214
        DTEND;VALUE=DATE:20270215
        DESCRIPTION:Observance\nTo hide these\, see the settings
        END:VEVENT
        BEGIN:VEVENT
        DTSTART:20270301T090000Z
        RRULE:FREQ=SECONDLY
        END:VEVENT
        BEGIN:VEVENT
        DTSTART;VALUE=DATE:20270401
        STATUS:CANCELLED
        END:VEVENT
        END:VCALENDAR
        """)]
    public void A_list_a_spreadsheet_and_an_export_give_the_same_days(string text) =>
        Assert.Equal("2027-12-24,Eve\n2027-12-30,Shut\n2027-12-31,Shut\n", HolidayList.Condense(text));

    [Theory]
    [InlineData("", "no dates")]
    [InlineData("2027-01-01\n01/02/2027", "line 2")]
    [InlineData("2000-01-01..9000-01-01", "over 20000")]
    [InlineData("BEGIN:VCALENDAR\nBEGIN:VEVENT\nDTSTART;VALUE=DATE:20270101", "a part is missing")]
    public void A_bad_file_is_refused(string text, string cause) =>
        Assert.Contains(cause, Assert.Throws<RefusalException>(() => HolidayList.Condense(text)).Message);

    private static Instant? Judge(BusinessCalendar calendar, Instant slot)
    {
        if (calendar.At(slot, Berlin).IsHoliday && calendar.OnHoliday != OnHoliday.Skip)
        {
            var local = slot.InZone(Berlin);
            slot = Moments.Resolve(
                calendar.BusinessDayFrom(local.Date, calendar.OnHoliday == OnHoliday.Next ? 1 : -1).At(local.TimeOfDay), Berlin);
        }

        return calendar.At(slot, Berlin).Cause is null ? slot : null;
    }

    private static JobSettings Settings(string header, List<ScriptDiagnostic> errors = null) => SettingsParser.Parse(
        [.. header.Split("; ").Select(line => line.Split(' ', 2)).Select(line => new HeaderLine(line[0], line[1]))],
        "job", JobKind.Script, Berlin, "", errors ?? []);

    private static Timetable Of(string header, DateTimeOffset added)
    {
        var errors = new List<ScriptDiagnostic>();
        var settings = Settings(header, errors);
        Assert.Empty(errors);
        return Timetable.Of(settings.Schedules, settings, _ => added);
    }
}
