using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;

namespace Cronelda.Scripting;

/// <summary>A command that has ended, so <see cref="Job.Shell"/> means the same with and without <c>await</c>.</summary>
public readonly struct ShellCompletion
{
    /// <summary>An awaiter that is already complete.</summary>
    [SuppressMessage("Performance", "CA1822", Justification = "The await pattern needs an instance method.")]
    public TaskAwaiter GetAwaiter() => Task.CompletedTask.GetAwaiter();
}
