using System.Text;
using Cronelda.Host.Compiler;

namespace Cronelda.Tests.Compiler;

[Quick]
public sealed class TextFileTests
{
    private const string Text = "// Café, 5 €\nvar s = @\"a\nb\";\n";

    [Theory]
    [InlineData(65001, false)]
    [InlineData(65001, true)]
    [InlineData(1200, false)]
    [InlineData(1200, true)]
    [InlineData(1201, false)]
    [InlineData(1201, true)]
    [InlineData(12000, true)]
    [InlineData(12001, true)]
    [InlineData(1252, false)]
    public void Any_encoding_and_line_end_gives_the_same_text(int codePage, bool marked)
    {
        var encoding = CodePagesEncodingProvider.Instance.GetEncoding(codePage) ?? Encoding.GetEncoding(codePage);

        Assert.Equal(Text, TextFile.Decode(encoding.GetBytes((marked ? "\uFEFF" : "") + Text.Replace("\n", "\r\n"))));
    }
}
