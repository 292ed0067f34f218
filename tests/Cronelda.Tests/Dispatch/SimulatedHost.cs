using System.Globalization;
using Cronelda.Host.Access;
using Cronelda.Host.Alerts;
using Cronelda.Host.Compiler;
using Cronelda.Host.Dispatch;
using Cronelda.Host.Dispatch.Queueing;
using Cronelda.Host.Flags;
using Cronelda.Host.Jobs;
using Cronelda.Host.Model;
using Cronelda.Host.Runs;
using Cronelda.Host.Storage;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;
using NodaTime;

namespace Cronelda.Tests.Dispatch;

/// <summary>The real scheduler and a real database, on a fake clock and with no workers: the test says how runs end.</summary>
internal sealed class SimulatedHost : IDisposable
{
    public static readonly DateTimeOffset Start = At("2030-01-07 12:00:00");

    private static readonly RunLimits Limits = new(32, 8);

    private readonly TempFolder folder = new();
    private readonly JobBuilder builder;
    private readonly TimeSpan lead;

    public SimulatedHost(string postgres = null, TimeSpan lead = default)
    {
        this.lead = lead;
        Database = Database.For(postgres, folder.Path, "one");
        Database.Migrate();
        builder = new JobBuilder(new CompilerOptions { ScriptsFolder = folder.Path }, null, null, DateTimeZone.Utc, null);
        Boot();
    }

    public FakeTimeProvider Clock { get; } = new(Start);

    public Database Database { get; }

    public Dictionary<string, string> Variables { get; } = [];

    public DateTimeZone MachineZone { get; set; } = DateTimeZone.Utc;

    public AlertRules Alerts { get; } = new(new Dictionary<string, Severity> { ["ops"] = Severity.Low });

    /// <summary>How a run ends as soon as it has started. Null leaves it running.</summary>
    public Func<Run, RunOutcome> Outcome { get; set; } = _ => Success();

    public BacklogIntake Backlogs { get; set; } = new(100_000);

    public StateWriter Writer { get; private set; }

    public Scheduler Scheduler { get; private set; }

    public TickRunner Ticks { get; private set; }

    public JobControl Control { get; private set; }

    public RunEnding Ending { get; private set; }

    public DateTimeOffset Now => Clock.GetUtcNow();

    private JobCatalog Catalog => new(MachineZone, Variables, Alerts, Tokens.FollowRename);

    public JobEntry this[string job] => Writer.State.Require(job);

    public static DateTimeOffset At(string utc) => DateTimeOffset.Parse(utc + "Z", CultureInfo.InvariantCulture);

    public static RunOutcome Success(string result = null) => new() { State = RunState.Succeeded, ExitCode = 0, ResultJson = result };

    public static RunOutcome Failure() => new() { State = RunState.Failed, ExitCode = 1, Error = "it broke" };

    /// <param name="header">Its lines, without the "// @", and with "; " between them.</param>
    public JobDraft Draft(string name, string header, string code = "")
    {
        var text = string.Concat(header.Split("; ", StringSplitOptions.RemoveEmptyEntries).Select(line => $"// @{line}\n")) + code;
        return builder.ReadText(new JobText(name, JobKind.Script, text, []), "tester");
    }

    public JobEntry Save(string name, string header, string code = "")
    {
        var draft = Draft(name, header, code);
        JobRefusal.ThrowIfAnyHasErrors([draft]);
        return Save(draft);
    }

    public JobEntry Save(JobDraft draft) => Do(change => Catalog.Save(change, draft, "tester"));

    public Run Trigger(string job, string input = null) =>
        Do(change => Control.Trigger(change, new Trigger(job, InputJson: input), "tester"));

    public Run Enqueue(string job, WorkItem item = null) => Enqueue(job, [item ?? new()]).Runs[0];

    /// <summary>Their inputs count up from 0.</summary>
    public Accepted Enqueue(string job, int count) =>
        Enqueue(job, [.. Enumerable.Range(0, count).Select(number => new WorkItem { InputJson = $"{number}" })]);

    public Accepted Enqueue(string job, IReadOnlyList<WorkItem> items) =>
        Do(change => Backlogs.Enqueue(change, change.State.Require(job), new WorkBatch(job, items), new(RunReason.Enqueued, "tester")));

    public void End(Run run, RunOutcome outcome) => Do(change => Ending.End(change, run.Id, outcome));

    public T Do<T>(Func<Change, T> step)
    {
        var done = Writer.ChangeAsync(step);
        Tick();
        return done.GetAwaiter().GetResult();
    }

    public void Do(Action<Change> step) => Do(change =>
    {
        step(change);
        return true;
    });

    /// <summary>Commits the steps of a task that hands them in one after another.</summary>
    public T Await<T>(Task<T> work)
    {
        Await((Task)work);
        return work.GetAwaiter().GetResult();
    }

    public void Await(Task work)
    {
        while (!work.IsCompleted)
        {
            Assert.True(SpinWait.SpinUntil(() => work.IsCompleted || Writer.HasSteps, Patience.Limit));
            Tick();
        }

        work.GetAwaiter().GetResult();
    }

    /// <summary>Runs the writer's thread until it would sleep.</summary>
    public void Tick()
    {
        do
        {
            Assert.True(Ticks.Run(), Writer.Trouble);
            foreach (var run in Writer.State.Running.Values)
            {
                var outcome = run.EndRequest is { } request
                    ? new RunOutcome { State = RunState.Killed, Error = request.Cause }
                    : Outcome(run);
                _ = outcome is null ? null : Writer.RecordAsync(change => Ending.End(change, run.Id, outcome));
            }
        }
        while (Writer.HasSteps || Scheduler.IsDue(Now));
    }

    /// <summary>Lets time pass, waking only when the scheduler has asked to be woken.</summary>
    public void Pass(TimeSpan span)
    {
        var end = Now + span;
        while (Scheduler.WakeAt <= end)
        {
            Clock.SetUtcNow(Scheduler.WakeAt);
            Tick();
        }

        Clock.SetUtcNow(end);
    }

    public void Pass(double seconds) => Pass(TimeSpan.FromSeconds(seconds));

    /// <summary>The clock is set, or the machine sleeps.</summary>
    public void Jump(TimeSpan span)
    {
        Clock.AdjustTime(Now + span);
        if (Scheduler.IsDue(Now))
        {
            Tick();
        }
    }

    /// <summary>As after kill -9: only the database is left.</summary>
    public void Restart(TimeSpan downFor = default)
    {
        Writer.Dispose();
        Clock.Advance(downFor);
        Boot();
    }

    /// <summary>Oldest first, as stored.</summary>
    public List<Run> Runs(string job = null) =>
    [
        .. RunHistory.List(Database, new RunFilter(job is null ? null : Writer.State.FindEvenIfRemoved(job).Id), long.MaxValue, 100_000)
            .OrderBy(run => run.Id),
    ];

    /// <summary>The slots of the runs that started, in seconds from <see cref="Start"/>.</summary>
    public double[] Slots(string job) =>
        [.. Runs(job).Where(run => run.StartedAt is not null).Select(run => (run.ScheduledAt - Start).TotalSeconds)];

    public RunState[] States(string job) => [.. Runs(job).Select(run => run.State)];

    /// <summary>Oldest first.</summary>
    public List<Alert> Raised() => [.. Incidents.History.List(Database, null, long.MaxValue, 1000).OrderBy(alert => alert.Id)];

    public string Why(string job) => new Explanation(new FlagRules(Variables), false, Clock).Of(Writer.State, this[job]);

    public void Dispose()
    {
        Writer.Dispose();
        Database.Dispose();
        folder.Dispose();
    }

    private void Boot()
    {
        var (intake, random) = (new RunIntake(new FlagRules(Variables), Alerts), new Random(1));
        var firing = new SlotFiring(intake, random);
        Writer = new StateWriter(Database, Clock, NullLogger.Instance);
        Ending = new RunEnding(intake, new ChainRules(intake), Alerts, random);
        Control = new JobControl(intake, Ending);
        var backlogs = new BacklogStarts(Limits, new BacklogHold(new FlagRules(Variables)));
        Scheduler = new Scheduler(firing, new Placement("one"), Limits, backlogs, (_, _) => true)
        {
            TakesRuns = true,
            UpSince = Now,
            Lead = lead,
        };
        Ticks = new TickRunner(Writer, Scheduler, Alerts, Clock, NullLogger.Instance);
        Do(change =>
        {
            Ending.Interrupt(change, _ => true);
            Catalog.ApplyHostSettings(change);
            firing.FireAtStartup(change);
        });
    }
}
