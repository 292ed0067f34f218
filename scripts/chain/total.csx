// @description Second step: adds up the orders
// @after chain.extract

Job.Result = new { total = Job.Input!.AsArray().Sum(order => (int)order!["amount"]!) };
