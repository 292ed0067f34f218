namespace Cronelda.Scripting;

/// <summary>What <see cref="Job.FailWithoutRetry"/> throws.</summary>
public sealed class PermanentFailureException : Exception
{
    internal PermanentFailureException(string message) : base(message)
    {
    }
}
