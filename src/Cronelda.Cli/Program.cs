using Cronelda.Cli;

return await CommandLine.RunAsync(args, Commands.For);
