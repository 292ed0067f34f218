namespace Cronelda.Tests.Support;

internal static class Patience
{
    /// <summary>Long enough for a busy two-core machine. Only a failing test waits this long.</summary>
    public static readonly TimeSpan Limit = TimeSpan.FromSeconds(90);

    public static Task<T> InTime<T>(this Task<T> task) => task.WaitAsync(Limit);

    public static Task InTime(this Task task) => task.WaitAsync(Limit);
}
