using System.Data.Common;

namespace Cronelda.Host.Storage;

/// <summary>A change that waits for its turn in the <see cref="StateWriter"/>.</summary>
internal abstract class Step
{
    /// <summary>Null for a step that waits as long as it takes.</summary>
    public long? SubmittedAt { get; init; }

    /// <summary>False if the step threw half-way. The change is then spoilt, and must be made anew; this step will sit that out.</summary>
    public abstract bool TryApply(Change change);

    /// <summary>What the step threw, or was failed with.</summary>
    public Exception? Error { get; protected set; }

    public abstract void Complete();

    public abstract void Fail(Exception error);
}

internal sealed class Step<T>(Func<Change, T> apply) : Step
{
    private readonly TaskCompletionSource<T> completion = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private T? result;

    public Task<T> Task => completion.Task;

    public override bool TryApply(Change change)
    {
        var (state, writes) = (change.State, change.Writes.Count);
        try
        {
            result = Task.IsCompleted ? default : apply(change);
            return true;
        }
        catch (Exception error) when (error is not (DbException or OutOfMemoryException))
        {
            Fail(error);
            return ReferenceEquals(state, change.State) && writes == change.Writes.Count;
        }
    }

    public override void Complete() => completion.TrySetResult(result!);

    public override void Fail(Exception error)
    {
        Error ??= error;
        completion.TrySetException(error);
    }
}
