using Cronelda.Worker.Linux;
using Cronelda.Worker.Sandbox;

namespace Cronelda.Worker.Brokering;

/// <summary>
/// Answers the calls that one worker's filter holds. Most runs make none, so its thread starts only with the first.
/// </summary>
internal sealed class CallBroker(int listener, int worker, string[] writable, Kernel kernel, int page)
{
    private Thread? thread;

    /// <summary>Readable when a call waits.</summary>
    public int Listener => listener;

    public void Start()
    {
        thread = new Thread(Serve) { IsBackground = true };
        thread.Start();
    }

    /// <summary>For when the job's processes are gone. False if a call is stuck, as on a file server that has stopped answering.</summary>
    public bool TryFinish()
    {
        const int Patience = 5_000;
        if (thread?.Join(Patience) == false)
        {
            return false;
        }

        _ = Libc.Close(listener);
        return true;
    }

    private void Serve()
    {
        // What this thread does for the job, it does with the job's rights and at its priority.
        SandboxRules.DropCapabilities();
        _ = Libc.Nice(SandboxRules.Niceness);

        var call = new HeldCall(listener);
        var grants = new WriteGrants(writable, page);
        using var opened = new WritableFiles(call);
        var (files, moves, signals) = (new FileChanges(call, grants, opened), new Moves(call, grants), new Signals(call, worker));
        if (kernel.AnswersOnCallersCore)
        {
            call.ShareCallersCore();
        }

        while (call.Receive())
        {
            try
            {
                Answer(call, files, moves, signals);
            }
            catch (Exception error)
            {
                // Nothing that a job asks for may end its guard.
                call.Answer(error is CallFailure failure ? failure.Error : Errors.NotPermitted);
            }

            signals.SendPostponed();
        }
    }

    private static void Answer(HeldCall call, FileChanges files, Moves moves, Signals signals)
    {
        if (FileCall.Numbered(call.Number) is { } change)
        {
            call.Answer(files.Change(change));
        }
        else if (moves.IsAsked)
        {
            moves.Answer();
        }
        else
        {
            call.Answer(signals.Judge());
        }
    }
}
