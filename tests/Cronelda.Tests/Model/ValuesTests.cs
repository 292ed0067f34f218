using Cronelda.Host;
using Cronelda.Host.Schedules;
using NodaTime.Text;

namespace Cronelda.Tests.Model;

[Quick]
public sealed class ValuesTests
{
    [Theory]
    [InlineData("asia/TOKYO", "Asia/Tokyo")]
    [InlineData("\"pacific standard time\"", "America/Los_Angeles")]
    [InlineData("America/New York", "America/New_York")]
    [InlineData("utc", "UTC")]
    public void A_zone_is_found_by_either_name_in_any_case(string name, string id) => Assert.Equal(id, Zones.Find(name).Id);

    [Theory]
    [InlineData("Asia/Tokio", "'Asia/Tokyo'")]
    [InlineData("Lisbon", "'Europe/Lisbon'")]
    [InlineData("PST", "IANA name")]
    public void An_unknown_zone_gets_a_suggestion(string name, string suggestion) =>
        Assert.Contains(suggestion, Assert.Throws<RefusalException>(() => Zones.Find(name)).Message);

    [Theory]
    [InlineData("90 minutes", "1h 30m")]
    [InlineData("1.5s", "1s 500ms")]
    [InlineData("60d", "60d")]
    [InlineData("0s", "0s")]
    public void A_duration_is_read_and_described(string text, string described) =>
        Assert.Equal(described, Durations.Describe(Durations.Parse(text)));

    [Theory]
    [InlineData("5M", "months")]
    [InlineData("1y", "years")]
    [InlineData("30", "no unit")]
    [InlineData("-1s", "not a length")]
    [InlineData("999999999999d", "too long")]
    public void A_duration_needs_a_unit_of_fixed_length(string text, string cause) =>
        Assert.Contains(cause, Assert.Throws<RefusalException>(() => Durations.Parse(text)).Message);

    [Theory]
    [InlineData("2030-05-01", false, "2030-04-30T15:00:00Z")]
    [InlineData("2030-05-01", true, "2030-05-01T14:59:59.9999999Z")]
    [InlineData("2030-05-01 9:30", true, "2030-05-01T00:30:00Z")]
    [InlineData("2030-05-01T09:30:00.25-03:30", false, "2030-05-01T13:00:00.25Z")]
    public void A_moment_is_local_unless_it_has_an_offset(string text, bool endOfDay, string expected) =>
        Assert.Equal(expected, InstantPattern.ExtendedIso.Format(Moments.Parse(text, Zones.Find("Asia/Tokyo"), endOfDay)));
}
