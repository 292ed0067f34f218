namespace Cronelda.Worker.Link;

/// <summary>Hands items to a thread that blocks for them. It does not spin, since the CPU is better spent on other workers.</summary>
internal sealed class Mailbox<T> where T : class
{
    private readonly Queue<T> items = new();

    public bool IsEmpty
    {
        get
        {
            lock (items)
            {
                return items.Count == 0;
            }
        }
    }

    public void Post(T item)
    {
        lock (items)
        {
            items.Enqueue(item);
            Monitor.Pulse(items);
        }
    }

    /// <summary>False if none has come in that time.</summary>
    public bool WaitForItem(TimeSpan atMost)
    {
        lock (items)
        {
            return items.Count > 0 || Monitor.Wait(items, atMost);
        }
    }

    public T Take()
    {
        lock (items)
        {
            while (items.Count == 0)
            {
                Monitor.Wait(items);
            }

            return items.Dequeue();
        }
    }
}
