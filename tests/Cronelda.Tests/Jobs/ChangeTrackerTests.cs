using Cronelda.Host.Jobs.Folder;
using Microsoft.Extensions.Time.Testing;

namespace Cronelda.Tests.Jobs;

[Quick]
public sealed class ChangeTrackerTests
{
    [Theory]
    [InlineData("")]
    [InlineData(null)]
    public void A_file_that_is_empty_or_absent_is_believed_only_after_the_gap(string? text)
    {
        using var folder = new TempFolder();
        var (clock, path) = (new FakeTimeProvider(), folder.Write("job.csx", "old"));
        var tracker = new ChangeTracker(clock);
        Freshness LookAfter(TimeSpan wait)
        {
            tracker.Look("job", path);
            clock.Advance(wait);
            return tracker.Look("job", path);
        }

        tracker.Read("job", path, () => []);
        Assert.Equal(Freshness.Unchanged, LookAfter(ChangeTracker.Gap));
        File.Delete(path);
        _ = text is null ? null : folder.Write("job.csx", text);
        Assert.Equal(Freshness.Settling, LookAfter(ChangeTracker.Gap - ChangeTracker.Quiet));
        Assert.Equal(Freshness.Changed, LookAfter(ChangeTracker.Quiet));

        folder.Write("job.csx", "new text");
        Assert.Equal(Freshness.Settling, LookAfter(TimeSpan.Zero));
        Assert.Equal(Freshness.Changed, LookAfter(ChangeTracker.Quiet));
    }
}
