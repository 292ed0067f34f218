using System.Formats.Tar;
using System.IO.Compression;

namespace Cronelda.Benchmarks.Budgets;

/// <summary>What it costs that the guard sets times, modes and owners: the same unpacking in the sandbox and without it.</summary>
internal static class Unpacking
{
    private const int Files = 10_000, FileBytes = 8_000, Rounds = 5;

    private static readonly (string Name, string Code)[] Ways =
    [
        ("tar xzf, times", Tar("xzf", "files.tar.gz", "--no-same-owner --no-same-permissions")),
        ("tar xzf, times and modes", Tar("xzf", "files.tar.gz", "--no-same-owner -p")),
        ("tar xzf, times, modes and owners", Tar("xzf", "files.tar.gz", "--same-owner -p")),
        ("tar xf, times", Tar("xf", "files.tar", "--no-same-owner --no-same-permissions")),
        ("tar xf, times, modes and owners", Tar("xf", "files.tar", "--same-owner -p")),
        ("ZipFile.ExtractToDirectory", """System.IO.Compression.ZipFile.ExtractToDirectory(folder + "/files.zip", target);"""),
    ];

    public static async Task RunAsync(Bench bench)
    {
        var folder = Directory.CreateTempSubdirectory("cronelda-unpack-").FullName;
        try
        {
            await PackAsync(folder);
            await using var host = await bench.StartAsync(0);
            foreach (var (name, code) in Ways)
            {
                var (inside, outside) = await TimeAsync(host, folder, code);
                Figures.Print($"{Files:N0} files: {name}", inside, "ms", $"ratio to '@sandbox off' {inside / outside:0.00}");
            }
        }
        finally
        {
            // Only now, since ext4 makes files slowly for a while after it has deleted many.
            Directory.Delete(folder, recursive: true);
        }
    }

    private static string Tar(string verb, string archive, string flags) =>
        $$"""Job.Shell($"tar {{verb}} {folder}/{{archive}} {{flags}} -C {target}");""";

    private static async Task<(double Inside, double Outside)> TimeAsync(MeasuredHost host, string folder, string code)
    {
        var body = $$"""
            var folder = "{{folder}}";
            var target = Directory.CreateDirectory($"{folder}/{Guid.NewGuid()}").FullName;
            var watch = Stopwatch.StartNew();
            {{code}}
            Job.Result = watch.Elapsed.TotalMilliseconds;
            """;
        await host.Client.AddJobAsync("inside", null, $"// @allow write {folder}\n{body}");
        await host.Client.AddJobAsync("outside", null, $"// @sandbox off\n{body}");
        var (inside, outside) = (new List<double>(), new List<double>());
        for (var round = 0; round < Rounds; round++)
        {
            inside.Add((await host.Client.TriggerAsync("inside", wait: true)).Result.NumberValue);
            outside.Add((await host.Client.TriggerAsync("outside", wait: true)).Result.NumberValue);
        }

        await host.Client.RemoveJobAsync("inside");
        await host.Client.RemoveJobAsync("outside");
        return (inside.Median(), outside.Median());
    }

    // Random letters, which compress to about half.
    private static async Task PackAsync(string folder)
    {
        var (source, random) = (Path.Join(folder, "source"), new Random(1));
        for (var number = 0; number < Files; number++)
        {
            var part = Directory.CreateDirectory(Path.Join(source, $"{number / 100}")).FullName;
            File.WriteAllBytes(Path.Join(part, $"{number}.txt"), random.GetItems("abcdefghijklmnop"u8, FileBytes));
        }

        await ZipFile.CreateFromDirectoryAsync(source, Path.Join(folder, "files.zip"));
        await TarFile.CreateFromDirectoryAsync(source, Path.Join(folder, "files.tar"), includeBaseDirectory: false);
        await using var plain = File.OpenRead(Path.Join(folder, "files.tar"));
        await using var packed = new GZipStream(File.Create(Path.Join(folder, "files.tar.gz")), CompressionLevel.Optimal);
        await plain.CopyToAsync(packed);
    }
}
