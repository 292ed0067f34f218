// @description Rolls new code out by customer. Try: cronelda flag set new-billing 50%

foreach (var customer in new[] { "c-1001", "c-1002", "c-1003", "c-1004" })
{
    Console.WriteLine($"{customer}: {(Job.Flag("new-billing", customer) ? "new" : "old")} billing");
}
