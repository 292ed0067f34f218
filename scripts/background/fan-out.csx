// @description Enqueues a run of background.resize for each picture
// @allow enqueue background.resize
// @param count = 100

var count = int.Parse(Job.Params["count"]);
for (var number = 1; number <= count; number++)
{
    Job.Enqueue("background.resize", new { File = $"picture-{number}.png", Width = 640 });
}

Console.WriteLine($"Enqueued {count} pictures.");
