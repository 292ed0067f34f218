using System.Runtime.InteropServices;

namespace Cronelda.Tests.Workers.Sandbox;

/// <summary>For scripts that make system calls by number, as no library would choose each form.</summary>
internal static class RawCalls
{
    /// <summary><c>Call</c> takes numbers, texts and arrays of words. <c>Try</c> prints a name and the error number, or 0.</summary>
    public const string Prelude = """
        using System.Runtime.InteropServices;
        [DllImport("libc", SetLastError = true)] static extern long syscall(long number, long a, long b, long c, long d, long e, long f);
        static long Call(long number, params object[] given)
        {
            var words = given.Select(each => each switch
            {
                string text => (long)Marshal.StringToCoTaskMemUTF8(text),
                long[] array => (long)GCHandle.Alloc(array, GCHandleType.Pinned).AddrOfPinnedObject(),
                _ => Convert.ToInt64(each),
            }).Concat(new long[6]).ToArray();
            var result = syscall(number, words[0], words[1], words[2], words[3], words[4], words[5]);
            return result < 0 ? -Marshal.GetLastPInvokeError() : result;
        }
        static void Try(string name, long number, params object[] given) => WriteLine($"{name}={Math.Max(-Call(number, given), 0)}");

        """;

    public static void NeedX64() => Assert.SkipUnless(RuntimeInformation.ProcessArchitecture == Architecture.X64, "the numbers are x64's");

    /// <summary>The calls that ended with none of these error numbers. 0 is success.</summary>
    public static string[] Other(WatchedRun run, params int[] errors) =>
        [.. run.Succeeded().Split('\n').Where(line => !errors.Any(error => line.EndsWith($"={error}", StringComparison.Ordinal)))];
}
