using Cronelda.Host.Model;

namespace Cronelda.Host.Workers;

/// <summary>A run that waits for a worker or is in one. No member blocks.</summary>
internal interface IActiveRun
{
    /// <summary>Never faults. After a kill it completes once the last process is gone.</summary>
    Task<RunOutcome> Outcome { get; }

    /// <summary>Null while the run waits for a worker.</summary>
    DateTimeOffset? StartedAt { get; }

    SourceLine? CurrentLine { get; }

    /// <summary>Cancels <c>Job.Cancellation</c>, and kills after the grace. The run ends as killed, with the cause as its error.</summary>
    void Stop(string cause);

    void Kill(string cause);
}
