// @description Third step: reports the total
// @after chain.total

Console.WriteLine($"The orders come to {Job.Input?["total"]}.");
