using Cronelda.Cli;

return CommandLine.Run(args, Commands.For);
