using Cronelda.Host;
using Cronelda.Host.Flags;
using Cronelda.Tests.Dispatch;
using NodaTime;

namespace Cronelda.Tests.Flags;

[Quick]
public sealed class FlagRuleTests
{
    [Fact]
    public void A_percentage_takes_its_share_of_keys_and_raising_it_only_adds()
    {
        var keys = Enumerable.Range(0, 4000).Select(number => $"customer-{number}").ToList();
        HashSet<string> Included(double percent, string flag) => [.. keys.Where(key => FlagRules.Includes(percent, flag, key))];

        Assert.InRange(Included(25, "billing").Count, 900, 1100);
        Assert.ProperSubset(Included(26, "billing"), Included(25, "BILLING"));
        Assert.NotEqual(Included(25, "billing"), Included(25, "search"));
        Assert.Equal((0, 4000), (Included(0, "billing").Count, Included(100, "billing").Count));
    }

    [Theory]
    [InlineData("150%")]
    [InlineData("-1%")]
    [InlineData("NaN%")]
    [InlineData("50")]
    [InlineData("maybe")]
    public void A_value_that_is_no_percentage_is_refused(string value) => Assert.Throws<RefusalException>(() => FlagRules.Parse(value));

    [Theory]
    [InlineData(null, null, 40)]
    [InlineData("active", null, 100)]
    [InlineData("inactive", "70", 0)]
    [InlineData("active", "70", 70)]
    [InlineData(null, "70", 70)]
    public void Variables_override_the_store(string? state, string? percent, double expected)
    {
        using var host = new SimulatedHost();
        host.Do(change => FlagCatalog.Set(change, new FlagEdit("new-billing", "40%"), DateTimeZone.Utc, "ann"));
        var variables = new Dictionary<string, string> { ["FF_NEW_BILLING"] = state, ["FF_NEW_BILLING_PERCENT"] = percent };
        var rules = new FlagRules(variables.Where(variable => variable.Value is not null).ToDictionary());
        Assert.Equal(expected, rules.Percent(host.Writer.State, "new-billing"));
        Assert.Equal(0, rules.Percent(host.Writer.State, "unknown"));
    }

    [Fact]
    public void The_expired_and_the_unused_are_stale()
    {
        using var host = new SimulatedHost();
        host.Save("job", "flag gate; flag old", """Job.Flag("coded");""");
        FlagEdit[] edits = [new("gate", "on"), new("coded", "on"), new("unused", "on"), new("old", "on", Expires: "1d")];
        var flags = edits.Select(edit => host.Do(change => FlagCatalog.Set(change, edit, DateTimeZone.Utc, "ann"))).ToList();
        var staleness = FlagCatalog.Staleness(host.Writer.State, host.Now.AddDays(2));
        Assert.Equal([null, null, "unused", "expire"], flags.Select(flag => staleness(flag)?[..6]));
    }
}
