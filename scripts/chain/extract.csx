// @description First step of a chain: hands on some orders
// @schedule every 1m

Job.Result = Enumerable.Range(1, 3).Select(id => new { id, amount = Random.Shared.Next(10, 100) });
