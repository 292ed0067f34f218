using System.Diagnostics;
using System.Globalization;
using System.Net;
using System.Text.RegularExpressions;
using Cronelda.ConsoleBenchmark;
using Cronelda.Tests.Tui;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

// Runs the real console in tmux at 200x60 against a loopback server, and measures it from outside.
const int JobCount = 10_000;
var host = new MadeUpHost(JobCount);
var builder = WebApplication.CreateSlimBuilder();
builder.Logging.ClearProviders();
builder.WebHost.ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0, port => port.Protocols = HttpProtocols.Http2));
builder.Services.AddSingleton(host).AddGrpc();
await using var server = builder.Build();
server.MapGrpcService<MadeUpHost.Status>();
server.MapGrpcService<MadeUpHost.Jobs>();
server.MapGrpcService<MadeUpHost.Runs>();
server.MapGrpcService<MadeUpHost.Events>();
await server.StartAsync();

var folder = Directory.CreateTempSubdirectory("cronelda-benchmark-");
try
{
    var command = $"exec '{BuiltConsole.Program}' --address {server.Urls.Single()} --token none";
    await using var tmux = await Tmux.StartAsync(folder.FullName, command, 200, 60, TimeSpan.FromSeconds(30));
    await tmux.ShowsAsync(">" + MadeUpHost.NameOf(0));
    using var console = Process.GetProcessById(int.Parse(await tmux.ValueAsync("#{pane_pid}"), CultureInfo.InvariantCulture));

    await Task.Delay(TimeSpan.FromSeconds(30));
    await PhaseAsync("Idle", console, () => Task.Delay(TimeSpan.FromSeconds(30)));

    host.RunsPerSecond = 1000;
    await PhaseAsync("Under load, by name", console, () => KeysAsync(tmux));
    await tmux.PressAsync("o o o o");
    await tmux.ShowsAsync("by duration");
    await PhaseAsync("Under load, by duration", console, () => KeysAsync(tmux));

    var selected = Selected(await tmux.ShowsAsync(">job-"));
    for (var minute = 1; minute <= 3; minute++)
    {
        await PhaseAsync($"Under load, no keys, minute {minute}", console, () => Task.Delay(TimeSpan.FromMinutes(1)));
    }

    var stayed = Selected(await tmux.ShowsAsync(">job-")) == selected;
    Console.WriteLine(stayed ? $"The selection stayed on {selected}." : $"The selection left {selected}.");
    return stayed ? 0 : 1;
}
finally
{
    folder.Delete(recursive: true);
}

async Task PhaseAsync(string name, Process console, Func<Task> work)
{
    Console.WriteLine($"{name}, {JobCount} jobs:");
    console.Refresh();
    var (clock, cpu, runs) = (Stopwatch.StartNew(), console.TotalProcessorTime, host.RunsSent);
    await work();
    console.Refresh();
    var share = (console.TotalProcessorTime - cpu) / clock.Elapsed;
    var rate = (host.RunsSent - runs) / clock.Elapsed.TotalSeconds;
    Console.WriteLine($"  {rate:0} runs/s for {clock.Elapsed.TotalSeconds:0} s, {share:P1} of a core, {console.WorkingSet64 >> 20} MB");
}

// From sending a key until the terminal's screen shows the selection on another job.
static async Task KeysAsync(Tmux tmux)
{
    var random = new Random(1);
    var times = new List<double>();
    await tmux.PressAsync("g");
    for (var i = 0; i < 300; i++)
    {
        await Task.Delay(random.Next(20, 180));
        var before = Selected(await tmux.ShowsAsync(">job-"));
        var clock = Stopwatch.StartNew();
        await tmux.PressAsync("j");
        await tmux.ShowsAsync(screen => Selected(screen) is not "" and var now && now != before);
        times.Add(clock.Elapsed.TotalMilliseconds);
    }

    times.Sort();
    Console.WriteLine($"  {times.Count} keys: median {times[150]:0} ms, p99 {times[296]:0} ms, worst {times[^1]:0} ms");
}

static string Selected(string screen) => Regex.Match(screen, @"^>(job-\d+)", RegexOptions.Multiline).Groups[1].Value;
