using Cronelda.Tui.Text;
using CsCheck;

namespace Cronelda.Tests.Tui;

public sealed class LineTests
{
    private static readonly Gen<string> Hostile = Gen
        .OneOf("a", " ", "漢", "🎉", "e\u0301", "\u0301", "\e[2J", "\u009b", "\r", "\n", "\t", "\u202e", "\u200b", "\ud83d", "\0", "\u2028")
        .Array[0, 40].Select(parts => string.Concat(parts));

    [Theory]
    [InlineData("abc", 5, "abc  ")]
    [InlineData("abcdef", 5, "abcd…")]
    [InlineData("日本語", 6, "日本語")]
    [InlineData("日本語", 5, "日本…")]
    [InlineData("日本語", 4, "日… ")]
    [InlineData("a\e[2Jb", 10, @"a\x1b[2Jb ")]
    [InlineData("a\nb", 3, "a b")]
    public void Text_is_fitted_by_the_columns_that_it_takes(string text, int width, string expected) =>
        Assert.Equal(expected, Line.Of(text).Fit(width).ToString());

    [Fact]
    public void Any_text_fits_exactly_and_holds_no_control_character() => Seeded.Check(Gen.Select(Hostile, Gen.Int[0, 30]), 2000, sample =>
    {
        var line = Line.Of(sample.Item1).Fit(sample.Item2);
        Assert.Equal(sample.Item2, line.Width);
        Assert.DoesNotContain(line.ToString(), character => char.IsControl(character) || character is '\u202e' or '\u2028');
    });

    [Fact]
    public void Wrapping_loses_nothing_and_no_row_is_too_wide() => Seeded.Check(Gen.Select(Hostile, Gen.Int[4, 30]), 2000, sample =>
    {
        var line = Line.Of(sample.Item1);
        var rows = line.Wrap(sample.Item2);
        Assert.Equal(line.ToString(), string.Concat(rows));
        Assert.All(rows, row => Assert.InRange(row.Width, 0, sample.Item2));
    });

    [Fact]
    public void Only_pieces_that_changed_or_moved_are_drawn_again()
    {
        var changes = (Line.Of("job ") + "10s" + " idle").ChangesFrom(Line.Of("job ") + " 9s" + " idle");
        Assert.Equal([(4, "10s")], changes.Select(change => (change.Column, change.Piece.Text)));
        Assert.Equal(2, (Line.Of("ab") + "c").ChangesFrom(Line.Of("a") + "c").Count());
    }
}
