using Cronelda.Host.Model;
using Cronelda.Host.Model.Headers;
using Cronelda.Host.Storage;

namespace Cronelda.Host.Dispatch;

/// <summary>Gives each slot that has come its record: a run, or a skip with its cause.</summary>
internal sealed class SlotFiring(RunIntake intake, Random random)
{
    /// <summary>A slot that a running host gets to later than this is a missed one.</summary>
    public static readonly TimeSpan LateLimit = TimeSpan.FromSeconds(5);

    private static readonly TimeSpan Tick = TimeSpan.FromTicks(1);

    /// <param name="upSince">Slots before this passed with no host up.</param>
    public void Fire(Change change, JobEntry job, DateTimeOffset upSince)
    {
        // A slot that is fired ahead of its time is the only one.
        var now = change.Now.NotBefore(job.Status.NextSlot);
        var missedUntil = change.Now - LateLimit;

        // A start that seems to lie ahead was read from a clock that has since been set back.
        if (upSince <= change.Now)
        {
            missedUntil = missedUntil.NotBefore(upSince);
        }

        if (job.Status.NextSlot is { } first && first <= missedUntil)
        {
            job = MakeUpFor(change, job, first, missedUntil);
        }

        while (job.Status.NextSlot is { } slot && slot <= now)
        {
            intake.Admit(change, ForSlot(change, job, RunReason.Scheduled, slot));
            job = Pass(change, job, slot);
        }
    }

    /// <summary>Skips the slots that are due, with a record that claims none of them.</summary>
    public static Run? PassOver(Change change, JobEntry job, string why)
    {
        if (job.Status.NextSlot is not { } first || first > change.Now + LateLimit)
        {
            return null;
        }

        var until = change.Now.NotBefore(first);
        var (later, _) = job.Timetable.Between(first, until, keep: 1);
        var skipped = RunIntake.Skip(change, RunIntake.Draft(change, job, RunReason.Scheduled, first), SkipCause.Missed, why, later + 1);
        Pass(change, job, until);
        return skipped;
    }

    /// <summary>Runs the <c>@reboot</c> jobs.</summary>
    public void FireAtStartup(Change change)
    {
        foreach (var job in change.State.Listed.Where(job => job.Timetable.AtStartup && job.IsOn && !job.Status.Finished))
        {
            if (job.Timetable.Admits(change.Now))
            {
                intake.Admit(change, ForSlot(change, job, RunReason.Scheduled, change.Now) with { OwnsSlot = false });
            }
        }
    }

    private static JobEntry Pass(Change change, JobEntry job, DateTimeOffset slot) =>
        Planner.Plan(change, change.Update(job.Id, status => status with { LastSlot = slot }), slot);

    private static int MostToMakeUp(JobEntry job)
    {
        var byRule = job.Settings.Missed switch { MissedRule.All => RunIntake.MostWaiting, MissedRule.Latest => 1, _ => 0 };
        var runsLeft = job.Settings.MaxRuns - job.ScheduledRuns;
        return (int)Math.Clamp(runsLeft ?? byRule, 0, byRule);
    }

    private JobEntry MakeUpFor(Change change, JobEntry job, DateTimeOffset first, DateTimeOffset until)
    {
        var wanted = MostToMakeUp(job);

        // An earlier version may have stored a slot that is finer than a microsecond.
        var after = first.AddTicks(-(first.Ticks % TimeSpan.TicksPerMicrosecond)) - Tick;
        var (count, newest) = job.Timetable.Between(after.NotBefore(job.Status.LastSlot), until, Math.Max(wanted, 1));
        if (count == 0)
        {
            // The stored slot is no longer one, as after new rules for its zone.
            return Planner.Plan(change, job, until);
        }

        // After a sleep the newest slot may be on time. It is then the one run that "latest" asks for.
        if (job.Settings.Missed == MissedRule.Latest && job.Timetable.Next(until) <= change.Now)
        {
            wanted = 0;
        }

        var made = newest.TakeLast(wanted).ToList();
        var skipped = count - made.Count;
        if (skipped > 0)
        {
            var slots = skipped == 1 ? "the slot" : $"{skipped} slots";
            var record = RunIntake.Skip(
                change, ForSlot(change, job, RunReason.Scheduled, first), SkipCause.Missed,
                $"missed: {slots} passed while no host was scheduling", skipped);
            if (wanted == RunIntake.MostWaiting)
            {
                intake.ReportLoss(change, record, $"{skipped} missed slot(s) will not run, as '@missed all' makes up for {wanted} at most");
            }
        }

        made.ForEach(slot => intake.Admit(change, ForSlot(change, job, RunReason.CatchUp, slot)));
        return Pass(change, job, newest[^1]);
    }

    private Run ForSlot(Change change, JobEntry job, RunReason reason, DateTimeOffset slot)
    {
        var jitter = job.Settings.Jitter * random.NextDouble();
        var dueAt = reason == RunReason.CatchUp ? change.Now : slot;
        var isRepeatedByClockChange = slot <= job.Status.RewoundFrom;
        return RunIntake.Draft(change, job, reason, slot) with
        {
            OwnsSlot = !isRepeatedByClockChange,
            NotBefore = jitter > TimeSpan.Zero ? dueAt.Plus(jitter) : null,
        };
    }
}
