using Cronelda.Client;
using Terminal.Gui.App;
using Terminal.Gui.Views;

namespace Cronelda.Tui;

/// <summary>The terminal console.</summary>
public static class ConsoleProgram
{
    /// <summary>Takes over the terminal until the user quits or <paramref name="stop"/> is cancelled, and gives the exit code.</summary>
    /// <param name="findHost">Called at each attempt to connect. It may throw <see cref="CroneldaException"/>.</param>
    /// <param name="stop">Closes the console.</param>
    public static int Run(Func<HostAddress> findHost, CancellationToken stop)
    {
        using var app = Application.Create().Init();
        using var window = new Window { Title = findHost().ToString() };
        using var closing = stop.Register(() => app.Invoke(app.RequestStop));
        app.Run(window);
        return 0;
    }
}
