// @description Comes through the API: cronelda add scripts/_unwatched/visitor.csx
// @schedule every 5s
// @max-runs 3

Console.WriteLine($"{Job.Name} joined a running host.");
