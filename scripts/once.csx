// @description Runs once, five seconds after it is added
// @schedule once in 5s

Console.WriteLine("It does not run again after a restart or an edit, unless its schedule changes.");
