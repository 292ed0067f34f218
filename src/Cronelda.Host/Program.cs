using System.CommandLine;
using Cronelda.Host;
using Cronelda.Host.Compiler;
using Cronelda.Host.Engine;
using Cronelda.Host.Hosting;
using Cronelda.Host.Settings;

if (args is [CompilerMode.Flag, ..])
{
    return await CompilerMode.RunAsync();
}

if (args is [GeneratorSandbox.Flag, .. var readable])
{
    return GeneratorSandbox.Enter(readable);
}

if (args is [GeneratorMode.Flag])
{
    GeneratorMode.Run();
}

var command = new RootCommand("Runs the jobs in a scripts folder. It is the same as 'cronelda serve'.");
var flags = new ServeFlags(command);
command.SetAction(async parsed =>
{
    try
    {
        using var stop = new StopSignal().OnSignals();
        await HostProgram.ServeAsync(flags.Load(parsed), stop, Console.Out.Write);
        return 0;
    }
    catch (RefusalException refusal)
    {
        await Console.Error.WriteLineAsync(refusal.Message);
        return 1;
    }
});
var commandLine = command.Parse(args);
var exitCode = await commandLine.InvokeAsync(new InvocationConfiguration { ProcessTerminationTimeout = null });
return commandLine.Errors.Count > 0 ? 2 : exitCode;
