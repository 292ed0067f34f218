// @description Greets
// @schedule every 2s
// @param name = world

Console.WriteLine($"Hello, {Job.Params["name"]}! It is {Job.ScheduledAt:T}.");
