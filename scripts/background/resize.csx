// @description Works through its backlog, four at a time and ten a second at most
// @concurrency 4
// @rate 10/s
// @retry 3 10s
// @alert backlog 15m

var picture = Job.InputAs<Picture>();
await Task.Delay(TimeSpan.FromMilliseconds(200), Job.Cancellation);
Job.Result = $"{picture.File} is now {picture.Width} wide";

record Picture(string File, int Width);
