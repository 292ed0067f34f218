using System.Runtime.CompilerServices;
using Cronelda.Worker.Link;
using Cronelda.Worker.V1;
using Google.Protobuf;

namespace Cronelda.Worker.Running;

/// <summary>Runs one script at a time on the main thread, while another thread listens to the host.</summary>
internal sealed class WorkerLoop
{
    private readonly WorkerSettings settings;
    private readonly HostLink host;
    private readonly ScriptShelf shelf = new();
    private readonly Mailbox<ScriptRun> runs = new();
    private readonly CleanSlate slate;
    private readonly ResidueCheck? residue;
    private ScriptRun? latest;
    private ScriptRun? unreported;

    private WorkerLoop(WorkerSettings settings)
    {
        this.settings = settings;
        host = new HostLink(Inheritance.Accept(settings));
        var strays = settings.IsGuarded ? new StrayThreads() : null;
        slate = new CleanSlate(new RunConsole(strays));
        residue = strays is null ? null : new ResidueCheck(settings.MaxMemoryBytes, strays);
        new Thread(Listen) { IsBackground = true, Name = "Cronelda link" }.UnsafeStart();
    }

    // Not inlined, since compiling it loads assemblies that Main has yet to make findable.
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static void Run(WorkerSettings settings) => new WorkerLoop(settings).Serve();

    private void Serve()
    {
        AppDomain.CurrentDomain.ProcessExit += (_, _) => ReportExit(null);
        AppDomain.CurrentDomain.UnhandledException += (_, thrown) =>
        {
            ReportExit(thrown.ExceptionObject as Exception);

            // The runtime would print the exception a second time, and take long to abort.
            Inheritance.EndWithDescendants();
        };

        Rehearse();
        host.Send(new AttachRequest { Ready = new Ready() });
        while (true)
        {
            var run = runs.Take();
            unreported = run;
            var finished = Perform(run);
            if (Interlocked.Exchange(ref unreported, null) is not null)
            {
                host.Send(new AttachRequest { Finished = finished });
            }

            shelf.AfterRun(run.Script);
        }
    }

    private Finished Perform(ScriptRun run)
    {
        var finished = run.Execute(settings.MaxValueBytes);
        slate.Restore(finished);
        residue?.Inspect(shelf.Count, finished);
        return finished;
    }

    // Takes an empty script through every step, so that the first real run finds them compiled.
    private void Rehearse()
    {
        var now = DateTimeOffset.UtcNow.ToInstant();
        var run = new Run { Sequence = -1, Key = "-", Name = "-", RunId = "-", Attempt = 1, Reason = "-", Folder = "-", ScheduledAt = now };
        run.LastSuccess = new EarlierRun { ScheduledAt = now, StartedAt = now, FinishedAt = now };
        var bytes = new AttachResponse { Run = run }.ToByteArray();
        var finished = Perform(new ScriptRun(AttachResponse.Parser.ParseFrom(bytes).Run, LoadedScript.Empty(), host));
        _ = new AttachRequest { Finished = finished }.ToByteArray();
    }

    // Environment.Exit and an exception on another thread end the run from outside the main thread's flow.
    private void ReportExit(Exception? thrown)
    {
        if (Interlocked.Exchange(ref unreported, null) is { } run)
        {
            var finished = run.Conclude(null, thrown, settings.MaxValueBytes);
            slate.Restore(finished);
            finished.Residue = Residue.Exiting;
            host.Ask(new AttachRequest { Finished = finished });
        }
    }

    private void Listen()
    {
        try
        {
            while (true)
            {
                Obey(host.Receive());
            }
        }
        catch (IOException)
        {
            Inheritance.EndWithDescendants();
        }
    }

    private void Obey(AttachResponse order)
    {
        switch (order.BodyCase)
        {
            case AttachResponse.BodyOneofCase.Run:
                runs.Post(latest = new ScriptRun(order.Run, shelf[order.Run.Key], host));
                break;
            case AttachResponse.BodyOneofCase.Load:
                shelf.Add(order.Load);
                break;
            case AttachResponse.BodyOneofCase.Unload:
                latest = latest?.Context.HasEnded == false ? latest : null;
                shelf.Remove(order.Unload);
                break;
            case AttachResponse.BodyOneofCase.Cancel when latest?.Sequence == order.Cancel:
                // The script's callbacks may block, and its thread pool may be starved.
                new Thread(latest.Cancel) { IsBackground = true }.UnsafeStart();
                break;
        }
    }
}
