using System.Net;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Web;
using System.Xml.Linq;
using Cronelda.Host.Model;
using Cronelda.Host.Secrets;
using Cronelda.Scripting;
using CsCheck;

namespace Cronelda.Tests.Secrets;

[Quick]
public sealed class SecretMaskTests
{
    private const string Secret = "pä\"ss&wörd-pä";

    private static SecretMask Mask => SecretMask.For(new Dictionary<string, string> { ["KEY"] = Secret });

    [Fact]
    public void A_secret_is_masked_wherever_the_writes_split_it()
    {
        var bytes = Encoding.UTF8.GetBytes($"a pä {Secret} b {Secret}{Secret} pä\"s");
        Seeded.Check(Gen.Int[1, 12], 40, size =>
        {
            var (mask, seen) = (Mask, new List<byte>());
            foreach (var piece in bytes.Chunk(size))
            {
                seen.AddRange(mask.Feed(OutputStream.Stdout, piece));
                mask.Feed(OutputStream.Stderr, "between"u8);
            }

            seen.AddRange(mask.Flush(OutputStream.Stdout));
            Assert.Matches("""^a pä \*+ b \*+ pä"s$""", Encoding.UTF8.GetString([.. seen]));
        });
    }

    [Fact]
    public void A_secret_is_masked_inside_json_which_stays_json() =>
        Assert.Equal("""{"url":"x***y"}""", Mask.Json(JsonSerializer.Serialize(new { url = $"x{Secret}y" })));

    [Fact]
    public void A_secret_is_masked_in_what_the_common_writers_make_of_it()
    {
        Func<string, string>[] writers =
        [
            WebUtility.UrlEncode, HttpUtility.UrlEncode, Uri.EscapeDataString, UrlEncoder.Default.Encode,
            WebUtility.HtmlEncode, HtmlEncoder.Default.Encode, HttpUtility.JavaScriptStringEncode,
            text => new StreamReader(new FormUrlEncodedContent([new("key", text)]).ReadAsStream()).ReadToEnd(),
            text => new XElement("key", text).ToString(),
            text => new XElement("key", new XAttribute("value", text)).ToString(),
            text => new Uri($"https://example.com/{text}").AbsoluteUri,
            text => new Uri($"https://example.com/?key={text}").AbsoluteUri,
            text => new Uri($"https://example.com/?key={Uri.EscapeDataString(text)}").ToString(),
            text => new Uri($"https://example.com/{string.Join('/', text.Split('/').Select(Uri.EscapeDataString))}").AbsoluteUri,
            text => JsonSerializer.Serialize(WebUtility.UrlEncode(text)),
            text => JsonSerializer.Serialize(new XElement("key", text).ToString()),
            text => WebUtility.HtmlEncode(new Uri($"https://example.com/?key={text}").AbsoluteUri),
        ];
        var middles = Gen.Char[" &+/?#%=<>\"'\\~!*()[]|^:@;,é€A9"].Array[1, 6].Select(characters => new string(characters));
        Seeded.Check(middles, 150, middle =>
        {
            var secret = $"red{middle}42fox";
            var mask = SecretMask.For(new Dictionary<string, string> { ["KEY"] = secret });
            Assert.All(writers, write => Assert.DoesNotMatch("red|fox", mask.Text(write(secret))));
        });
    }

    [Theory]
    [InlineData("a:")]
    [InlineData("me:")]
    [InlineData("you:")]
    public void A_password_is_masked_in_a_basic_authorization_header(string user) =>
        Assert.Matches(@"^.{2,6}\*\*\*=*$", Mask.Text(Convert.ToBase64String(Encoding.UTF8.GetBytes(user + Secret))));

    [Fact]
    public void No_cut_leaves_a_part_of_a_secret()
    {
        var text = $"-- {Secret} -- {Uri.EscapeDataString(Secret)} --";
        Assert.All(Enumerable.Range(2, text.Length), length =>
        {
            var cut = SecretForms.MaskAndCut(text, [Secret], length);
            Assert.Matches(@"^[- *]+…?$", cut);
            Assert.InRange(cut.Length, 1, length);
        });
    }

    [Fact]
    public void A_sealed_secret_opens_only_with_its_key_and_under_its_name()
    {
        var (key, other) = (new SecretKey(new string('a', 32), "one"), new SecretKey(new string('b', 32), "two"));
        var box = key.Seal("KEY", Secret);
        Assert.Equal((Secret, null, null), (key.Open("key", box), other.Open("KEY", box), key.Open("ELSE", box)));
    }
}
