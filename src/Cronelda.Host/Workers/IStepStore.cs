using Cronelda.Host.Model;

namespace Cronelda.Host.Workers;

/// <summary>Keeps one run's steps and checkpoints. They are committed in the order of the calls.</summary>
internal interface IStepStore
{
    /// <summary>What its earlier executions and attempts have finished.</summary>
    IReadOnlyList<(RunStep Step, TimeSpan? SleepLeft)> Earlier { get; }

    void Began(string name);

    /// <summary>Gives null when it is durable, or why it was refused. Never faults.</summary>
    Task<string?> EndedAsync(StepEnd step);

    /// <summary>False if it was refused. Never faults.</summary>
    Task<bool> CheckpointAsync(string stateJson);
}
