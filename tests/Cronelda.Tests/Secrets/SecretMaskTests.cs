using System.Text;
using Cronelda.Host.Runs;
using Cronelda.Host.Secrets;
using CsCheck;

namespace Cronelda.Tests.Secrets;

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
        Assert.Equal("""{"url":"x***y"}""", Mask.Json(System.Text.Json.JsonSerializer.Serialize(new { url = $"x{Secret}y" })));

    [Fact]
    public void A_sealed_secret_opens_only_with_its_key_and_under_its_name()
    {
        var (key, other) = (new SecretKey(new string('a', 32), "one"), new SecretKey(new string('b', 32), "two"));
        var box = key.Seal("KEY", Secret);
        Assert.Equal((Secret, null, null), (key.Open("key", box), other.Open("KEY", box), key.Open("ELSE", box)));
    }
}
