using System.Diagnostics.CodeAnalysis;
using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging;

namespace Cronelda.Scripting;

/// <summary>The run that this script is. Works on any thread, and inside classes and loaded files.</summary>
public static partial class Job
{
    /// <summary>The job's name, such as <c>reports.daily</c>.</summary>
    public static string Name => Run.Name;

    /// <summary>Identifies this run, as in <c>cronelda logs RUN</c>.</summary>
    public static string RunId => Run.RunId;

    /// <summary>1 at first, and one more for each retry.</summary>
    public static int Attempt => Run.Attempt;

    /// <summary>
    /// Why the run began: <c>scheduled</c>, <c>triggered</c>, <c>retry</c>, <c>catch-up</c>, <c>chained</c>, <c>enqueued</c>,
    /// <c>rerun</c> or <c>backfill</c>.
    /// </summary>
    public static string Reason => Run.Reason;

    /// <summary>Where the job's file is. The working directory is not this, but a scratch folder that is emptied after the run.</summary>
    public static string Folder => Run.Folder;

    /// <summary>The instant that this run is for, in the job's time zone. A late run keeps its slot's time.</summary>
    public static DateTimeOffset ScheduledAt => Run.ScheduledAt;

    /// <summary>When the script began, in the job's time zone.</summary>
    public static DateTimeOffset StartedAt => Run.StartedAt;

    /// <summary>Cancelled on a timeout, <c>stop</c> or shutdown, a short grace before the run is killed.</summary>
    public static CancellationToken Cancellation => Run.Cancellation;

    /// <summary>
    /// Cancelled when the host begins to shut down, which is long before <see cref="Cancellation"/>. A script can wind up and succeed.
    /// </summary>
    public static CancellationToken Stopping => Run.Stopping;

    /// <summary>The header's <c>@param</c> values, with those that the trigger overrode.</summary>
    public static IReadOnlyDictionary<string, string> Params => Run.Params;

    /// <summary>JSON from the trigger or from the previous job of a chain, or null: <c>(int?)Job.Input?["count"]</c>.</summary>
    public static JsonNode? Input => Run.Input;

    /// <summary>Any value that can be written as JSON. It is recorded with the run, and handed to the next job of a chain.</summary>
    public static object? Result
    {
        get => Run.Result;
        set => Run.Result = value;
    }

    /// <summary>The job's last successful run, or null before the first.</summary>
    public static SuccessfulRun? LastSuccess => Run.LastSuccess;

    /// <summary>Values kept from run to run. Changes are saved with a successful run, a step or a checkpoint.</summary>
    public static JobState State => Run.State;

    /// <summary>Counts for a run that works through many records.</summary>
    public static JobItems Items => Run.Items;

    /// <summary>Writes to the run's output: information to standard output, warnings and worse to standard error.</summary>
    public static ILogger Log => ConsoleLog.Instance;

    /// <summary>A client for this run. Its connections outlast the run, and nothing else of it. It needs <c>// @allow net</c>.</summary>
    public static HttpClient Http => Run.Http;

    private static RunContext Run => RunContext.Current;

    /// <summary><see cref="Input"/> as a type. Names are matched without regard to case.</summary>
    /// <typeparam name="T">The type to read it as.</typeparam>
    /// <exception cref="InvalidOperationException">The run has no input, or one that does not fit the type.</exception>
    public static T InputAs<T>()
    {
        try
        {
            return JsonSerializer.Deserialize<T>(Run.InputJson ?? "null", JobJson.Options)
                ?? throw new InvalidOperationException($"The run has no input to read as {typeof(T).Name}. Give it one with --input.");
        }
        catch (JsonException error)
        {
            throw new InvalidOperationException($"Job.Input cannot be read as {typeof(T).Name}: {error.Message}", error);
        }
    }

    /// <summary>
    /// Enqueues a run of a job that the header names with <c>// @allow enqueue JOB</c>. It is committed with this run's success or
    /// next step, so a run that fails enqueues nothing.
    /// </summary>
    /// <param name="job">The job's name.</param>
    /// <param name="input">Its <see cref="Input"/>: any value that can be written as JSON.</param>
    /// <param name="delay">How long it waits at least, from the commit.</param>
    /// <param name="key">While a run with this key waits, no other is added.</param>
    /// <param name="replace">The run that waits with the key takes this input and time.</param>
    /// <param name="priority">The higher starts first.</param>
    public static void Enqueue(
        string job, object? input = null, TimeSpan? delay = null, string? key = null, bool replace = false, int priority = 0)
    {
        var wait = delay > TimeSpan.Zero ? delay.Value : TimeSpan.Zero;
        Run.Enqueues.Add(new EnqueueCall(job, input is null ? null : JobJson.Write(input), wait, key, replace, priority));
    }

    /// <summary>Shows how far the run has come. It is cheap enough to call for every record.</summary>
    /// <param name="done">How much is done.</param>
    /// <param name="total">How much there is, or 0 if that is not known.</param>
    public static void Progress(long done, long total)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(done);
        ArgumentOutOfRangeException.ThrowIfNegative(total);
        Run.Progress(done, total);
    }

    /// <summary>The value of a secret that the header declares with <c>// @secret NAME</c>.</summary>
    /// <param name="name">The secret's name.</param>
    /// <exception cref="InvalidOperationException">The header does not declare it.</exception>
    public static string Secret(string name) => Run.Secrets.TryGetValue(name, out var value)
        ? value
        : throw new InvalidOperationException($"This job does not declare the secret '{name}'. Add '// @secret {name}' to its header.");

    /// <summary>Whether a feature flag is on. An unknown flag is off, and a percentage is decided once for the run.</summary>
    /// <param name="name">The flag's name.</param>
    public static bool Flag(string name) => Run.Flag(name, null);

    /// <summary>
    /// Whether a feature flag is on for one customer, account or the like. A percentage gives a key the same answer always.
    /// </summary>
    /// <param name="name">The flag's name.</param>
    /// <param name="key">A string, a number or an id.</param>
    public static bool Flag(string name, object key)
    {
        ArgumentNullException.ThrowIfNull(key);
        return Run.Flag(name, Convert.ToString(key, System.Globalization.CultureInfo.InvariantCulture));
    }

    /// <summary>Sends an alert to the host's channels. The run goes on.</summary>
    /// <param name="message">What happened.</param>
    /// <param name="severity">How urgent it is.</param>
    /// <param name="details">Any value that can be written as JSON.</param>
    public static void Alert(string message, Severity severity = Severity.Medium, object? details = null)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(message);
        if (!Enum.IsDefined(severity))
        {
            throw new ArgumentOutOfRangeException(nameof(severity), "A severity is low, medium, high or critical.");
        }

        Run.Alert(message, severity, details is null ? null : JobJson.Write(details));
    }

    /// <summary>Sends an alert to the host's channels. The run goes on.</summary>
    /// <param name="message">What happened.</param>
    /// <param name="severity"><c>low</c>, <c>medium</c>, <c>high</c> or <c>critical</c>.</param>
    /// <param name="details">Any value that can be written as JSON.</param>
    public static void Alert(string message, string severity, object? details = null) =>
        Alert(message, Enum.TryParse<Severity>(severity, ignoreCase: true, out var parsed) ? parsed : 0, details);

    /// <summary>
    /// Runs a command with <c>/bin/sh</c>, or with the shell that the script has put in the variable <c>SHELL</c>, and waits for it.
    /// Its output streams into the run's.
    /// </summary>
    /// <param name="command">The command line, as the shell reads it.</param>
    /// <param name="input">Its standard input. Without one it reads nothing.</param>
    /// <param name="workingDirectory">Where it runs. The default is the script's working directory.</param>
    /// <exception cref="ShellException">The command exited with a code other than 0.</exception>
    public static ShellCompletion Shell(string command, string? input = null, string? workingDirectory = null)
    {
        ShellCommand.Run(command, input, workingDirectory, Cancellation);
        return default;
    }

    /// <summary>Ends the run as failed, and leaves out its <c>@retry</c>. The run fails even if the script catches the exception.</summary>
    /// <param name="message">The run's error.</param>
    /// <exception cref="PermanentFailureException">Always.</exception>
    [DoesNotReturn]
    public static void FailWithoutRetry(string message)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(message);
        throw Run.PermanentFailure = new PermanentFailureException(message);
    }

    /// <summary>Skips the rest of the chain once this run has succeeded. The script itself goes on to its end.</summary>
    /// <param name="value">The run's result, which the chain's <c>@finally</c> job gets as its input.</param>
    public static void ExitChain(object? value = null) => Run.ExitChain(value);
}
