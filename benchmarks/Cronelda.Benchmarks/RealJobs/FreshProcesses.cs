using System.Diagnostics;
using Cronelda.V1;

namespace Cronelda.Benchmarks.RealJobs;

/// <summary>A job in a fresh worker, against the same code as a published program.</summary>
internal static class FreshProcesses
{
    private const string EfPackage = "Microsoft.EntityFrameworkCore.Sqlite";
    private const string EfVersion = "10.0.15";

    private const string Call = """
        using System.Net.Http.Json;
        using var http = new HttpClient();
        http.DefaultRequestHeaders.Authorization = new("Bearer", "token");
        var order = await http.GetFromJsonAsync<Order>(Environment.GetEnvironmentVariable("ORDER_URL"));
        Console.WriteLine(order.Total);

        record Order(int Id, string Customer, decimal Total, List<string> Items);
        """;

    private const string EfWork = """
        using Microsoft.EntityFrameworkCore;
        Console.WriteLine(DateTimeOffset.UtcNow.ToString("O"));
        using var shop = new Shop();
        shop.Database.EnsureCreated();
        shop.Orders.AddRange(Enumerable.Range(0, 20).Select(i => new Order { Customer = $"c{i % 3}", Cents = i * 100 }));
        await shop.SaveChangesAsync();
        var totals = await shop.Orders.GroupBy(order => order.Customer).Select(all => all.Sum(order => order.Cents)).ToListAsync();
        Console.WriteLine(totals.Count);

        class Order { public int Id { get; set; } public string Customer { get; set; } = ""; public int Cents { get; set; } }

        class Shop : DbContext
        {
            public DbSet<Order> Orders => Set<Order>();

            protected override void OnConfiguring(DbContextOptionsBuilder options) =>
                options.UseSqlite($"Data Source={Environment.GetEnvironmentVariable("SHOP_FILE")}");
        }
        """;

    public static async Task CallAsync(Bench bench)
    {
        const int Runs = 20;
        await using var service = await OrderService.StartAsync();
        Environment.SetEnvironmentVariable("ORDER_URL", service.Url);
        var program = await PublishAsync(bench, "call", Call, package: "");
        var before = Usage.EndedChildrenCpu();
        for (var i = 0; i < Runs; i++)
        {
            await RunAsync(program);
        }

        var plain = (Usage.EndedChildrenCpu() - before).TotalMilliseconds / Runs;
        Figures.Print("One HTTP and JSON call, processor time: a published program", plain, "ms");

        await using var host = await StartAsync(bench, "fresh", $"// @worker fresh\n// @allow net\n// @allow env ORDER_URL\n{Call}");
        await host.RescheduleAsync(1, _ => "* * * * * *");

        // The host's own code is still being compiled during its first runs.
        await Task.Delay(TimeSpan.FromSeconds(44.9) - TimeSpan.FromMilliseconds(DateTimeOffset.UtcNow.Millisecond));
        before = Usage.TreeCpu(host.Pid);
        await Task.Delay(TimeSpan.FromSeconds(Runs));
        var ours = (Usage.TreeCpu(host.Pid) - before).TotalMilliseconds / Runs;
        Succeeded(await host.RunsAsync(), atLeast: Runs + 40);
        Figures.Print("  under '@worker fresh', with the host and the guard", ours, "ms", $"ratio {ours / plain:0.00}");
    }

    public static async Task EntityFrameworkAsync(Bench bench)
    {
        const int Slots = 4;
        var shop = Directory.CreateDirectory(Path.Combine(bench.Folder, "shop")).FullName;
        Array.ForEach(Directory.GetFiles(shop), File.Delete);
        Environment.SetEnvironmentVariable("SHOP_FILE", Path.Combine(shop, "shop.db"));
        var program = await PublishAsync(bench, "ef", EfWork, $"""<PackageReference Include="{EfPackage}" Version="{EfVersion}" />""");
        await RunAsync(program);
        var plain = await Figures.TimeAsync(5, () => RunAsync(program));
        Figures.Print("EF Core on SQLite, start to end: a published program", plain, "ms");

        await using var host =
            await StartAsync(bench, "ef", $"// @allow write {shop}\n// @allow env SHOP_FILE\n#:package {EfPackage}@{EfVersion}\n{EfWork}");
        await host.RescheduleAsync(1, _ => "every 1m");
        await Task.Delay(TimeSpan.FromMinutes(Slots) + TimeSpan.FromSeconds(5));
        var runs = Succeeded(await host.RunsAsync(), Slots);
        var starts = new List<double>();
        foreach (var run in runs)
        {
            var firstLine = (await host.Client.ReadOutputAsync(run.Id).FirstAsync()).Text.Split('\n')[0];
            starts.Add((DateTimeOffset.Parse(firstLine, provider: null) - run.ScheduledAt.ToDateTimeOffset()).TotalMilliseconds);
        }

        var ends = runs.ConvertAll(run => (run.FinishedAt - run.ScheduledAt).ToTimeSpan().TotalMilliseconds);
        Figures.Print("  as a job every minute: slot to its first statement", starts.Median(), "ms", $"worst: {starts.Max():0}");
        Figures.Print("  slot to end: its first run", ends[0], "ms", $"ratio {ends[0] / plain:0.00}");
        Figures.Print("  slot to end: later runs", ends[1..].Median(), "ms", $"ratio {ends[1..].Median() / plain:0.00}");
    }

    private static List<Run> Succeeded(List<Run> runs, int atLeast)
    {
        var ended = runs.FindAll(run => run.FinishedAt is not null);
        return ended.Count >= atLeast && ended.TrueForAll(run => run.State == RunState.Succeeded)
            ? ended
            : throw new InvalidOperationException($"Not every slot had a run that succeeded: {string.Join('\n', runs)}");
    }

    // Started twice, so that the compiler's process is not part of what is measured.
    private static async Task<MeasuredHost> StartAsync(Bench bench, string name, string script)
    {
        var folder = bench.Installation(name, jobs: 1, _ => script);
        await using (var compiling = await MeasuredHost.StartAsync(bench.Program, folder))
        {
            await compiling.Client.Jobs.GetJobAsync(new() { Name = Bench.JobName(0) });
        }

        Array.ForEach(Directory.GetFiles(folder, "*.profile", SearchOption.AllDirectories), File.Delete);
        return await MeasuredHost.StartAsync(bench.Program, folder);
    }

    private static async Task<string> PublishAsync(Bench bench, string name, string source, string package)
    {
        var folder = Directory.CreateDirectory(Path.Combine(bench.Folder, $"program-{name}")).FullName;

        // These keep the repository's own build settings out.
        await File.WriteAllTextAsync(Path.Combine(folder, "Directory.Build.props"), "<Project />");
        await File.WriteAllTextAsync(Path.Combine(folder, "Directory.Packages.props"), "<Project />");
        await File.WriteAllTextAsync(Path.Combine(folder, "Program.cs"), source);
        await File.WriteAllTextAsync(Path.Combine(folder, "program.csproj"), $"""
            <Project Sdk="Microsoft.NET.Sdk">
              <PropertyGroup>
                <OutputType>Exe</OutputType>
                <TargetFramework>net10.0</TargetFramework>
                <ImplicitUsings>enable</ImplicitUsings>
              </PropertyGroup>
              <ItemGroup>{package}</ItemGroup>
            </Project>
            """);
        await RunAsync("dotnet", "publish", folder, "-o", Path.Combine(folder, "out"), "--disable-build-servers");
        return Path.Combine(folder, "out", "program");
    }

    private static async Task RunAsync(string program, params string[] arguments)
    {
        using var process = Process.Start(new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true })!;
        var output = await process.StandardOutput.ReadToEndAsync();
        await process.WaitForExitAsync();
        if (process.ExitCode != 0)
        {
            throw new InvalidOperationException($"{program} failed: {output}");
        }
    }
}
