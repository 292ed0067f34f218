using Cronelda.Worker.Linux;

namespace Cronelda.Worker.Brokering;

/// <summary>Ends the answer to a held call early, with the error that its caller gets.</summary>
internal sealed class CallFailure(int error) : Exception
{
    public int Error => error;

    public static int Check(long result) => result >= 0 ? (int)result : throw new CallFailure(Libc.Errno);

    /// <summary>The error number of the call that has just returned this, or 0.</summary>
    public static int ErrorOf(long result) => result < 0 ? Libc.Errno : 0;
}
