using System.Runtime.CompilerServices;
using Cronelda.Worker.Guarding;
using Cronelda.Worker.Running;

// Every native call takes plain values, which lets the compiler call it directly.
[assembly: DisableRuntimeMarshalling]

namespace Cronelda.Worker;

internal static class Program
{
    private static int Main(string[] args)
    {
        switch (args)
        {
            case ["guard"]:
                return GuardProgram.Run();
            case ["work", .. var rest]:
                var settings = WorkerSettings.Parse(rest);
                OwnAssemblies.Register(settings);
                return WorkerLoop.Run(settings);
            default:
                return ExplainUsage();
        }
    }

    // Apart from Main, so that a guard never loads the console's assembly.
    private static int ExplainUsage()
    {
        Console.Error.WriteLine("A Cronelda host starts this program. To run one script, use 'cronelda run FILE'.");
        return 2;
    }
}
