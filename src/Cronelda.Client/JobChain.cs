using System.Runtime.CompilerServices;
using Cronelda.V1;

namespace Cronelda.Client;

/// <summary>Jobs that run one after another, each with the result of the one before as <c>Job.Input</c>.</summary>
public sealed class JobChain
{
    private readonly List<JobSpec> jobs;
    private string lastStep;

    private JobChain(JobSpec first)
    {
        jobs = [first];
        lastStep = first.Name;
    }

    /// <summary>The jobs, as <see cref="CroneldaClient.AddChainAsync"/> sends them.</summary>
    public IReadOnlyList<JobSpec> Jobs => jobs;

    /// <summary>Begins a chain. With no schedule it runs only when its first job is triggered.</summary>
    public static JobChain First(string name, string? schedule, string source) =>
        new(new JobSpec { Name = name, Schedule = schedule ?? "", Source = source });

    /// <inheritdoc cref="First(string, string?, string)"/>
    public static JobChain First(string name, string? schedule, Delegate code, [CallerArgumentExpression(nameof(code))] string text = "") =>
        First(name, schedule, LambdaSource.From(code, text));

    /// <summary>Adds a step that runs when the one before has succeeded.</summary>
    public JobChain Then(string name, string source)
    {
        Follow(name, source, "after", lastStep);
        lastStep = name;
        return this;
    }

    /// <inheritdoc cref="Then(string, string)"/>
    public JobChain Then(string name, Delegate code, [CallerArgumentExpression(nameof(code))] string text = "") =>
        Then(name, LambdaSource.From(code, text));

    /// <summary>Adds a job that runs once when the chain ends, however it ends.</summary>
    public JobChain Finally(string name, string source) => Follow(name, source, "finally", jobs[0].Name);

    /// <inheritdoc cref="Finally(string, string)"/>
    public JobChain Finally(string name, Delegate code, [CallerArgumentExpression(nameof(code))] string text = "") =>
        Finally(name, LambdaSource.From(code, text));

    private JobChain Follow(string name, string source, string key, string leader)
    {
        jobs.Add(new JobSpec { Name = name, Source = source, Header = { new HeaderLine { Key = key, Value = leader } } });
        return this;
    }
}
