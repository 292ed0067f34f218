namespace Cronelda.Host.Compiler;

/// <summary>Gives one turn at a time, to urgent callers first.</summary>
internal sealed class CompileQueue
{
    private readonly Lock gate = new();
    private readonly PriorityQueue<TaskCompletionSource, (bool Patient, long Arrival)> waiting = new();
    private long arrivals;
    private bool taken;

    public async Task EnterAsync(bool urgent, CancellationToken cancellationToken)
    {
        var turn = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        lock (gate)
        {
            if (!taken)
            {
                taken = true;
                return;
            }

            waiting.Enqueue(turn, (!urgent, arrivals++));
        }

        using var registration = cancellationToken.Register(() => turn.TrySetCanceled(cancellationToken));
        await turn.Task;
    }

    public void Leave()
    {
        lock (gate)
        {
            while (waiting.TryDequeue(out var next, out _))
            {
                if (next.TrySetResult())
                {
                    return;
                }
            }

            taken = false;
        }
    }
}
