using System.Runtime.CompilerServices;

namespace Cronelda.Scripting;

// An async lambda fits several of these. The priorities choose the one with a Task.
public static partial class Job
{
    /// <summary>
    /// Runs the work, stores its result as JSON, and returns once that is durable. In a retry or a resumed run, a finished step gives its
    /// stored result and does not run.
    /// </summary>
    /// <typeparam name="T">A type that survives JSON. The script gets the value as it reads back.</typeparam>
    /// <param name="name">Tells it from the run's other steps.</param>
    /// <param name="work">It may run again if its host crashes in the middle of it.</param>
    [OverloadResolutionPriority(1)]
    public static Task<T> Step<T>(string name, Func<Task<T>> work) => Run.Steps.StepAsync(name, work);

    /// <inheritdoc cref="Step{T}(string, Func{Task{T}})"/>
    public static Task<T> Step<T>(string name, Func<ValueTask<T>> work) => Step(name, () => work().AsTask());

    /// <inheritdoc cref="Step{T}(string, Func{Task{T}})"/>
    public static Task<T> Step<T>(string name, Func<T> work) => Step(name, () => Task.FromResult(work()));

    /// <summary>Runs the work, and returns once its end is durable. In a retry or a resumed run, a finished step does not run.</summary>
    /// <param name="name">Tells it from the run's other steps.</param>
    /// <param name="work">It may run again if its host crashes in the middle of it.</param>
    [OverloadResolutionPriority(1)]
    public static Task Step(string name, Func<Task> work) => Run.Steps.StepAsync<object?>(name, async () =>
    {
        await work();
        return null;
    });

    /// <inheritdoc cref="Step(string, Func{Task})"/>
    public static Task Step(string name, Func<ValueTask> work) => Step(name, () => work().AsTask());

    /// <inheritdoc cref="Step(string, Func{Task})"/>
    public static Task Step(string name, Action work) => Step(name, () =>
    {
        work();
        return Task.CompletedTask;
    });

    /// <summary>
    /// Waits durably. Over a second, the run gives up its worker, and the script later starts from the top and passes its finished steps.
    /// </summary>
    /// <param name="name">Tells it from the run's other steps.</param>
    /// <param name="duration">Counted from when the run first comes here.</param>
    public static Task Sleep(string name, TimeSpan duration) => Run.Steps.SleepAsync(name, duration);

    /// <inheritdoc cref="Sleep(string, TimeSpan)"/>
    /// <param name="name">Tells it from the run's other steps.</param>
    /// <param name="until">The instant that is given when the run first comes here holds.</param>
    public static Task Sleep(string name, DateTimeOffset until) => Sleep(name, until - DateTimeOffset.UtcNow);

    /// <summary>Commits <see cref="State"/> now, so that it stays even if the run fails. It is durable on return, awaited or not.</summary>
    public static Task Checkpoint()
    {
        Run.Steps.Checkpoint();
        return Task.CompletedTask;
    }
}
