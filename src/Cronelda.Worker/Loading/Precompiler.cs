using System.Reflection;
using System.Runtime.CompilerServices;

namespace Cronelda.Worker.Loading;

/// <summary>
/// JIT-compiles a script without running it: the way to its first statement, then its other methods while the budget lasts.
/// </summary>
internal static class Precompiler
{
    private const int Budget = 64;
    private const BindingFlags Declared =
        BindingFlags.DeclaredOnly | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Instance | BindingFlags.Static;

    // Generic over the state machine, so each script has its own copy to compile.
    private static readonly MethodInfo? StartAsync =
        typeof(Task).Assembly.GetType("System.Runtime.CompilerServices.AsyncMethodBuilderCore")?.GetMethod("Start", Declared);

    public static void Compile(Assembly script)
    {
        var spent = 0;
        foreach (var type in script.GetTypes())
        {
            if (type.ContainsGenericParameters || type.IsSubclassOf(typeof(Delegate)) || type.IsSubclassOf(typeof(Attribute)))
            {
                continue;
            }

            var isOnTheWayIn = type.Name.StartsWith("<<Initialize>", StringComparison.Ordinal)
                || type.Name.StartsWith("Cronelda", StringComparison.Ordinal);
            foreach (var member in type.GetMembers(Declared))
            {
                if (member is MethodBase method && IsWorthIt(method) && (isOnTheWayIn || spent++ < Budget))
                {
                    RuntimeHelpers.PrepareMethod(method.MethodHandle);
                }
            }

            if (type.IsValueType && type.IsAssignableTo(typeof(IAsyncStateMachine)) && StartAsync is not null
                && (isOnTheWayIn || spent++ < Budget))
            {
                RuntimeHelpers.PrepareMethod(StartAsync.MethodHandle, [type.TypeHandle]);
            }
        }
    }

    // Accessors and constructors are mostly inlined into their callers.
    private static bool IsWorthIt(MethodBase method) =>
        method is { ContainsGenericParameters: false, IsAbstract: false, Name: not ("SetStateMachine" or "<Factory>") }
        && (!method.IsSpecialName || method.Name == "<Initialize>")
        && !method.Attributes.HasFlag(MethodAttributes.PinvokeImpl);
}
