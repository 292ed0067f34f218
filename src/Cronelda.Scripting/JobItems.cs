namespace Cronelda.Scripting;

/// <summary>Counts the records that a run works through. A failed item does not fail the run. Any thread may use it.</summary>
public sealed unsafe class JobItems
{
    private readonly RunContext run;

    internal JobItems(RunContext run) => this.run = run;

    internal string? LastError { get; private set; }

    /// <summary>Counts items that went well.</summary>
    /// <param name="n">How many.</param>
    public void Succeeded(long n = 1)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(n);
        if (!run.HasEnded)
        {
            Interlocked.Add(ref RunPage.Shared->ItemsSucceeded, n);
        }
    }

    /// <summary>Counts one item that failed. The last error is recorded with the run.</summary>
    /// <param name="error">What went wrong.</param>
    public void Failed(string? error = null)
    {
        if (!run.HasEnded)
        {
            Interlocked.Increment(ref RunPage.Shared->ItemsFailed);
            LastError = error ?? LastError;
        }
    }

    /// <summary>Counts one item that failed. The last error is recorded with the run.</summary>
    /// <param name="error">What it threw.</param>
    public void Failed(Exception error) => Failed($"{error.GetType().Name}: {error.Message}");
}
