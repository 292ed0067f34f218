// @description Takes a minute, and goes on where it was after a restart of the host
// @retry 3 10s

var files = await Job.Step("list", () => Enumerable.Range(1, 10).Select(number => $"orders-{number}.csv").ToList());
var rows = 0;
foreach (var file in files)
{
    rows += await Job.Step($"import {file}", () => ImportAsync(file));
}

await Job.Sleep("settle", TimeSpan.FromSeconds(30));
await Job.Step("report", () => Console.WriteLine($"Imported {rows} rows from {files.Count} files."));

async Task<int> ImportAsync(string file)
{
    Console.WriteLine($"Importing {file}");
    await Task.Delay(TimeSpan.FromSeconds(3), Job.Cancellation);
    return Random.Shared.Next(100, 200);
}
