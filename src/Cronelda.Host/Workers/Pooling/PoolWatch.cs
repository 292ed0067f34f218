namespace Cronelda.Host.Workers.Pooling;

/// <summary>
/// The thread that has the roster look at the time. With it a run costs no timer, and a starved thread pool delays no kill.
/// </summary>
internal sealed class PoolWatch
{
    private readonly object alarm = new();
    private bool alarmRang;

    public void Start(Roster roster) =>
        new Thread(() => WatchUntilClosed(roster)) { IsBackground = true, Name = "Worker watch" }.UnsafeStart();

    public void Wake()
    {
        lock (alarm)
        {
            alarmRang = true;
            Monitor.Pulse(alarm);
        }
    }

    private void WatchUntilClosed(Roster roster)
    {
        var chores = new LookChores();
        while (roster.Look(chores) is { } pause)
        {
            chores.Running.ForEach(run => run.CheckLimits());
            chores.Running.ForEach(run => run.PollProgress());
            if (chores.ToMeasure.Count > 0)
            {
                PooledWorker[] workers = [.. chores.ToMeasure];
                ThreadPool.QueueUserWorkItem(_ => Array.ForEach(workers, worker => roster.Measured(worker, worker.Process!.Usage())));
            }

            lock (alarm)
            {
                if (!alarmRang)
                {
                    Monitor.Wait(alarm, pause == TimeSpan.MaxValue ? Timeout.InfiniteTimeSpan : pause);
                }

                alarmRang = false;
            }
        }
    }
}

/// <summary>What a look leaves to be done outside the roster's lock.</summary>
internal sealed class LookChores
{
    public List<ActiveRun> Running { get; } = [];

    public List<PooledWorker> ToMeasure { get; } = [];
}
