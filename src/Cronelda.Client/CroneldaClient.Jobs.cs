using System.Runtime.CompilerServices;
using System.Text.Json;
using Cronelda.V1;

namespace Cronelda.Client;

public sealed partial class CroneldaClient
{
    /// <summary>Adds a job from C# source. With no schedule, its header decides when it runs.</summary>
    public Task<Job> AddJobAsync(
        string name, string? schedule, string source, bool replace = false, CancellationToken cancellationToken = default) =>
        AddJobAsync(new JobSpec { Name = name, Schedule = schedule ?? "", Source = source }, replace, cancellationToken);

    /// <summary>
    /// Adds a lambda as a job. Its text is sent and compiled on the host, so it can use only what a script can:
    /// nothing of the caller's. A value that it returns is the run's result.
    /// </summary>
    public Task<Job> AddJobAsync(
        string name,
        string? schedule,
        Delegate code,
        bool replace = false,
        [CallerArgumentExpression(nameof(code))] string text = "",
        CancellationToken cancellationToken = default) =>
        AddJobAsync(name, schedule, LambdaSource.From(code, text), replace, cancellationToken);

    /// <summary>Adds a job.</summary>
    public async Task<Job> AddJobAsync(JobSpec job, bool replace = false, CancellationToken cancellationToken = default) =>
        (await CallAsync(Jobs.AddJobAsync(new() { Job = job, Replace = replace }, cancellationToken: cancellationToken))
            .ConfigureAwait(false)).Job;

    /// <summary>Adds all of the jobs, or none.</summary>
    public async Task<IReadOnlyList<Job>> AddJobsAsync(
        IEnumerable<JobSpec> jobs, bool replace = false, CancellationToken cancellationToken = default)
    {
        var request = new AddJobsRequest { Jobs = { jobs }, Replace = replace };
        return (await CallAsync(Jobs.AddJobsAsync(request, cancellationToken: cancellationToken)).ConfigureAwait(false)).Jobs;
    }

    /// <summary>Adds all of a chain's jobs, or none.</summary>
    public Task<IReadOnlyList<Job>> AddChainAsync(JobChain chain, bool replace = false, CancellationToken cancellationToken = default) =>
        AddJobsAsync(chain.Jobs, replace, cancellationToken);

    /// <summary>Gets a job.</summary>
    public async Task<Job> GetJobAsync(string name, CancellationToken cancellationToken = default) =>
        (await CallAsync(Jobs.GetJobAsync(new() { Name = name }, cancellationToken: cancellationToken)).ConfigureAwait(false)).Job;

    /// <summary>Lists the jobs that match, or all, from every page.</summary>
    public async Task<ListJobsResponse> ListJobsAsync(ListJobsRequest? filter = null, CancellationToken cancellationToken = default)
    {
        var request = filter?.Clone() ?? new ListJobsRequest();
        var all = await CallAsync(Jobs.ListJobsAsync(request, cancellationToken: cancellationToken)).ConfigureAwait(false);
        while (all.NextPageToken != "")
        {
            request.PageToken = all.NextPageToken;
            var page = await CallAsync(Jobs.ListJobsAsync(request, cancellationToken: cancellationToken)).ConfigureAwait(false);
            all.Jobs.AddRange(page.Jobs);
            all.NextPageToken = page.NextPageToken;
        }

        return all;
    }

    /// <summary>Removes a job that was added through the API.</summary>
    public Task RemoveJobAsync(string name, CancellationToken cancellationToken = default) =>
        CallAsync(Jobs.RemoveJobAsync(new() { Name = name }, cancellationToken: cancellationToken));

    /// <summary>Turns a stopped job's schedule back on.</summary>
    public async Task<Job> StartJobAsync(string name, CancellationToken cancellationToken = default) =>
        (await CallAsync(Jobs.StartJobAsync(new() { Name = name }, cancellationToken: cancellationToken)).ConfigureAwait(false)).Job;

    /// <summary>Leaves a job stopped, and lets its run finish.</summary>
    public async Task<Job> PauseJobAsync(string name, CancellationToken cancellationToken = default) =>
        (await CallAsync(Jobs.PauseJobAsync(new() { Name = name }, cancellationToken: cancellationToken)).ConfigureAwait(false)).Job;

    /// <summary>Leaves a job stopped, and ends its runs.</summary>
    public async Task<Job> StopJobAsync(string name, CancellationToken cancellationToken = default) =>
        (await CallAsync(Jobs.StopJobAsync(new() { Name = name }, cancellationToken: cancellationToken)).ConfigureAwait(false)).Job;

    /// <summary>Ends a job's runs with no grace, and leaves its schedule on.</summary>
    public async Task<IReadOnlyList<Run>> KillJobAsync(string name, CancellationToken cancellationToken = default) =>
        (await CallAsync(Jobs.KillJobAsync(new() { Name = name }, cancellationToken: cancellationToken)).ConfigureAwait(false)).Runs;

    /// <summary>Asks for a run now, and with <paramref name="wait"/> gives it as it ended. The input is sent as JSON.</summary>
    public async Task<Run> TriggerAsync(
        string name,
        bool wait = false,
        IDictionary<string, string>? parameters = null,
        object? input = null,
        CancellationToken cancellationToken = default)
    {
        var request = new TriggerJobRequest { Name = name, Wait = wait, Params = { parameters ?? new Dictionary<string, string>() } };
        if (input is not null)
        {
            request.InputJson = JsonSerializer.Serialize(input);
        }

        return (await CallAsync(Jobs.TriggerJobAsync(request, cancellationToken: cancellationToken)).ConfigureAwait(false)).Run;
    }

    /// <summary>Overrides a job's schedule. Null goes back to its header's.</summary>
    public async Task<Job> RescheduleAsync(string name, string? schedule, CancellationToken cancellationToken = default)
    {
        var request = new RescheduleJobRequest { Name = name, Schedule = schedule ?? "", Reset = schedule is null };
        return (await CallAsync(Jobs.RescheduleJobAsync(request, cancellationToken: cancellationToken)).ConfigureAwait(false)).Job;
    }

    /// <summary>Validates a schedule, and gives its meaning and next instants.</summary>
    public Task<PreviewScheduleResponse> PreviewScheduleAsync(
        string schedule, string? timezone = null, int count = 5, CancellationToken cancellationToken = default) =>
        CallAsync(Jobs.PreviewScheduleAsync(
            new() { Schedule = schedule, Timezone = timezone ?? "", Count = count }, cancellationToken: cancellationToken));
}
