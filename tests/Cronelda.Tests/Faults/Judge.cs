using System.Globalization;
using Cronelda.Client;
using Cronelda.V1;
using Google.Protobuf.WellKnownTypes;

namespace Cronelda.Tests.Faults;

/// <summary>Holds the host's records against the jobs' own testimony, and fails when one of the promises is broken.</summary>
internal sealed class Judge(Witnesses witnesses, Deploys deploys)
{
    // What a host's corrected clock may differ by from the database's, with a slow round trip.
    private static readonly TimeSpan ClockError = TimeSpan.FromMilliseconds(250);

    private readonly Dictionary<(string Job, DateTimeOffset Slot), string> started = [];
    private readonly Dictionary<string, DateTimeOffset> nextSlot = [];
    private readonly List<Testimony> others = [];
    private readonly List<(string Flag, string RunId)> confirmed = [];
    private int confirmationsChecked;

    /// <summary>The slots that have been judged, by how they ended.</summary>
    public SortedDictionary<RunState, long> Slots { get; } = [];

    /// <summary>Killing a worker costs the run that it has, or is just being given.</summary>
    public int WorkersKilled { get; set; }

    /// <summary>Has the API confirm three changes, for the next fault to try to lose.</summary>
    public async Task ConfirmAsync(CroneldaClient client)
    {
        var (flag, run) = ($"flag{confirmed.Count}", await client.TriggerAsync("asked").InTime());
        await client.Flags.SetFlagAsync(new() { Name = flag, Value = "on" }).ResponseAsync.InTime();
        await client.Jobs.TriggerJobAsync(new() { Name = "patient", IdempotencyKey = flag }).ResponseAsync.InTime();
        confirmed.Add((flag, run.Id));
    }

    public async Task CheckAsync(CroneldaClient client)
    {
        // The records first: whatever has ended by now has written all that it will.
        var records = await Task.WhenAll(witnesses.Tickers.Select(job => EndedRunsAsync(client, job))).InTime();
        var counts = await Task.WhenAll(SuccessesAsync(client, "counter"), SuccessesAsync(client, deploys.MoverName));
        var soloEnded = await client.ListRunsAsync(new() { Job = "solo", PageSize = 1000 })
            .Where(run => run.FinishedAt is not null).Select(run => run.Id).ToHashSetAsync();
        witnesses.Collect().ForEach(NoSlotStartsTwiceOrEarly);

        Array.ForEach([.. records.SelectMany(runs => runs)], EverySlotHasItsTrueRecord);
        await WhatWasConfirmedIsThereAsync(client);
        Array.ForEach(counts, StateHasLostNoStep);
        Assert.InRange(Slots.GetValueOrDefault(RunState.Failed), 0, WorkersKilled);
        Assert.Equal(0, Slots.GetValueOrDefault(RunState.TimedOut) + Slots.GetValueOrDefault(RunState.Killed));
        await AnEndedRunLeavesNothingRunningAsync(soloEnded);
        Assert.DoesNotContain(others, said => said.Says == "breach");
    }

    /// <summary>Nobody has killed anything, so each run that did not succeed was retried or has raised an alert.</summary>
    public async Task NothingWasLostInSilenceAsync(CroneldaClient client)
    {
        // A repeat of its key follows a run through its retries.
        var lastAttempts = await Task.WhenAll(confirmed.Select(
            change => client.Jobs.TriggerJobAsync(new() { Name = "patient", IdempotencyKey = change.Flag, Wait = true }).ResponseAsync));
        Assert.All(lastAttempts, answer => Assert.Equal(RunState.Succeeded, answer.Run.State));
        Assert.Empty(await client.ListRunsAsync(new() { State = RunState.Killed }).ToListAsync());
        string[] retried = ["patient", QueuedWork.Retried, SteppingWork.Name];
        foreach (var job in (await client.ListJobsAsync()).Jobs.Select(job => job.Name).Except(retried))
        {
            var hasLostWork = await client.ListRunsAsync(new() { Job = job, PageSize = 1000 })
                .AnyAsync(run => run.State is RunState.Failed or RunState.TimedOut or RunState.Interrupted);
            Assert.True(hasLostWork == (await client.Alerts.ListAlertsAsync(new() { Job = job })).Alerts.Count > 0, job);
        }

        Assert.Single((await client.ListJobsAsync(new() { Search = "mover" })).Jobs);
    }

    /// <summary>A check that had no testimony to go by would pass whatever happened.</summary>
    public void RequireTestimony()
    {
        Assert.Equal(
            ["asked", "counter", "mover", "patient", "solo", "spy", "vandal"], others.Select(said => said.Job).Distinct().Order());
        Assert.True(Slots[RunState.Succeeded] > 0);
    }

    private static async Task<HashSet<string>> SuccessesAsync(CroneldaClient client, string job) =>
        await client.ListRunsAsync(new() { Job = job, State = RunState.Succeeded, PageSize = 1000 }).Select(run => run.Id).ToHashSetAsync();

    private async Task<List<Run>> EndedRunsAsync(CroneldaClient client, string job)
    {
        var since = nextSlot.TryGetValue(job, out var slot) ? Timestamp.FromDateTimeOffset(slot) : null;
        var runs = await client.ListRunsAsync(new() { Job = job, Since = since, PageSize = 1000 }).ToListAsync();
        return [.. runs.OrderBy(run => run.ScheduledAt).TakeWhile(run => run.FinishedAt is not null)];
    }

    private void NoSlotStartsTwiceOrEarly(Testimony said)
    {
        Assert.True(said.At > said.Slot - ClockError, $"Before its slot: {said}");

        // The long runs of "solo" count most here: a fault seldom catches an instant run halfway.
        if (said is not ({ Job: "asked" or "patient" } or { Says: "alive" }))
        {
            Assert.True(started.TryAdd((said.Job, said.Slot), said.RunId), $"Started twice: {said}");
        }

        if (said.Job.StartsWith("tick", StringComparison.Ordinal))
        {
            Assert.False(said.Slot < nextSlot.GetValueOrDefault(said.Job), $"Started after its record had ended: {said}");
        }
        else
        {
            others.Add(said);
        }
    }

    private void EverySlotHasItsTrueRecord(Run run)
    {
        var (slot, count) = (run.ScheduledAt.ToDateTimeOffset(), Math.Max(1, run.SkippedSlots));
        Assert.True(slot == nextSlot.GetValueOrDefault(run.Job, slot), $"Slots before this one have no record, or two: {run}");
        nextSlot[run.Job] = slot + (Witnesses.Period * count);
        Slots[run.State] = Slots.GetValueOrDefault(run.State) + count;
        for (var each = slot; each < nextSlot[run.Job]; each += Witnesses.Period)
        {
            var ranAs = started.GetValueOrDefault((run.Job, each));
            Assert.True(
                run.State switch
                {
                    RunState.Succeeded => ranAs == run.Id,
                    RunState.Skipped => ranAs is null,
                    _ => ranAs is null || ranAs == run.Id,
                },
                $"The job says '{ranAs}' of {run}");
        }
    }

    private async Task WhatWasConfirmedIsThereAsync(CroneldaClient client)
    {
        var flags = (await client.Flags.ListFlagsAsync(new())).Flags.Select(flag => flag.Name).ToHashSet();
        Assert.All(confirmed, change => Assert.Contains(change.Flag, flags));
        for (; confirmationsChecked < confirmed.Count; confirmationsChecked++)
        {
            Assert.Equal("asked", (await client.GetRunAsync(confirmed[confirmationsChecked].RunId)).Job);
        }

        Assert.Distinct(others.Where(said => said.Job != "solo").Select(said => said.RunId));
    }

    // Each success read the state that the success before it had saved. A job that began anew would have counted before its first success.
    private void StateHasLostNoStep(HashSet<string> successes)
    {
        var steps = others.Where(said => successes.Contains(said.RunId)).OrderBy(said => said.At).ToList();
        Assert.Equal(Enumerable.Range(0, successes.Count).Select(count => $"{count}"), steps.Select(said => said.Says));
        Assert.DoesNotContain(others, said => steps is [var first, ..] && said.Job == first.Job && said.Says == "1" && said.At < first.At);
    }

    private async Task AnEndedRunLeavesNothingRunningAsync(HashSet<string> ended)
    {
        var solo = others.Where(said => said.Job == "solo").OrderBy(said => said.At).ToList();
        var turns = solo.Where((said, index) => index == 0 || solo[index - 1].RunId != said.RunId).Select(said => said.RunId).ToList();
        Assert.True(
            turns.Distinct().Count() == turns.Count, $"Two runs of a job that may not overlap ran at once: {string.Join(' ', turns)}");

        // Only the newest, since the numbers of older processes may have been given out again.
        await Processes.GoneAsync(
            [.. solo.Where(said => ended.Contains(said.RunId) && said.Says.StartsWith("child", StringComparison.Ordinal))
            .TakeLast(3).Select(said => int.Parse(said.Says[6..], CultureInfo.InvariantCulture))]);
    }
}
