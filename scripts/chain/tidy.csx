// @description Runs when the chain ends, however it ends
// @finally chain.extract

Console.WriteLine("The chain has ended.");
