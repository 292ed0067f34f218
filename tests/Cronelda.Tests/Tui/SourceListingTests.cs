using Cronelda.Tui.Jobs;
using Cronelda.V1;

namespace Cronelda.Tests.Tui;

public sealed class SourceListingTests
{
    private static readonly SourceFile[] Files =
    [
        new() { Path = "/s/report.csx", Text = "#load \"_lib.csx\"\r\nWork();\r\n" },
        new() { Path = "/s/_lib.csx", Text = "void Work()\n{ Wait(); }" },
    ];

    [Fact]
    public void An_error_is_marked_under_its_line_and_is_shown_before_a_warning()
    {
        Diagnostic[] found =
        [
            new() { File = "/s/report.csx", Line = 1, Message = "odd" },
            new() { IsError = true, File = "/s/report.csx", Line = 2, Code = "CS0103", Message = "no such name" },
        ];
        Assert.Equal(["✗   2  Work();", "       └ error CS0103: no such name"], AtMark(SourceListing.Of(Files, found, null)));
    }

    [Fact]
    public void The_line_of_a_run_is_marked_in_a_loaded_file()
    {
        var run = new Run { Id = "7", State = RunState.Running, Location = new() { File = "_lib.csx", Line = 2 } };
        Assert.Equal(["▶   2  { Wait(); }", "       └ run 7 stands here"], AtMark(SourceListing.Of(Files, [], run)));
    }

    [Fact]
    public void An_error_without_a_line_stands_at_the_top()
    {
        var listing = SourceListing.Of(Files, [new() { IsError = true, Message = "too large" }], null);
        Assert.EndsWith("error: too large", AtMark(listing)[0]);
    }

    private static string[] AtMark(SourceListing listing) =>
        [.. listing.Lines.Skip(listing.FirstMark.Value).Take(2).Select(line => $"{line}")];
}
