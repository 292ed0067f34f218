using Cronelda.V1;

namespace Cronelda.Client;

/// <summary>Questions about how a run ended.</summary>
public static class RunStates
{
    /// <summary>Failed, timed out or interrupted: the ends that are retried and alerted on. A kill is not one.</summary>
    public static bool IsFailure(this RunState state) => state is RunState.Failed or RunState.TimedOut or RunState.Interrupted;
}
