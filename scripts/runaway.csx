// @description Spins for ever, and is killed at its timeout
// @schedule once in 2s
// @schedule every 30s
// @timeout 2s

Console.WriteLine("This loop ignores Job.Cancellation.");
while (true)
{
}
