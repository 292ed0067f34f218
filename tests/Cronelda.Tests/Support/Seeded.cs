using CsCheck;

namespace Cronelda.Tests.Support;

internal static class Seeded
{
    /// <summary>The same samples on every run. CsCheck's own seed fixes only the first.</summary>
    public static void Check<T>(Gen<T> generator, int samples, Action<T> assert)
    {
        var random = new PCG(1, 2030);
        for (var i = 0; i < samples; i++)
        {
            var sample = generator.Generate(random, null, out _);
            if (Record.Exception(() => assert(sample)) is { } error)
            {
                Assert.Fail($"{sample}: {error}");
            }
        }
    }
}
