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

    private static readonly Type? NoResult = typeof(Task).Assembly.GetType("System.Threading.Tasks.VoidTaskResult");

    /// <param name="waits">Its awaits are likely to wait.</param>
    public static void Compile(Assembly script, bool waits)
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
                if (waits && !type.Name.StartsWith("<Unwind>", StringComparison.Ordinal))
                {
                    CompileAwaits(type);
                }
            }
        }
    }

    // What an await needs when it really has to wait is generic over the state machine too, and as much work as the script itself.
    private static void CompileAwaits(Type machine)
    {
        var fields = machine.GetFields(Declared);
        var awaiters =
            Array.FindAll(fields, field => field.Name.StartsWith("<>u__", StringComparison.Ordinal) && field.FieldType.IsValueType);
        var builder = Array.Find(fields, field => field.Name == "<>t__builder")?.FieldType;
        if (awaiters.Length == 0 || builder is null || NoResult is null)
        {
            return;
        }

        var result = builder.IsGenericType ? builder.GenericTypeArguments[0] : NoResult;
        var core = typeof(AsyncTaskMethodBuilder<>).MakeGenericType(result);
        foreach (var method in core.GetMethods(Declared))
        {
            if (method is { Name: "GetStateMachineBox", IsGenericMethodDefinition: true })
            {
                Prepare(method, [result, machine]);
            }
            else if (method.Name == "AwaitUnsafeOnCompleted" && method.GetGenericArguments().Length == 2)
            {
                Array.ForEach(awaiters, awaiter => Prepare(method, [result, awaiter.FieldType, machine]));
            }
        }

        var box = core.GetNestedType("AsyncStateMachineBox`1", Declared)?.MakeGenericType(result, machine);
        string[] resuming = [".ctor", ".cctor", "MoveNext", "ExecutionContextCallback", "ClearStateUponCompletion"];
        foreach (var member in box?.GetMembers(Declared) ?? [])
        {
            if (member is MethodBase method && resuming.Contains(method.Name))
            {
                Prepare(method, [result, machine]);
            }
        }
    }

    private static void Prepare(MethodBase method, Type[] typeArguments) =>
        RuntimeHelpers.PrepareMethod(method.MethodHandle, Array.ConvertAll(typeArguments, type => type.TypeHandle));

    // Accessors and constructors are mostly inlined into their callers, and most of what a record brings is never called.
    private static bool IsWorthIt(MethodBase method) =>
        method is { ContainsGenericParameters: false, IsAbstract: false, Name: not ("SetStateMachine" or "<Factory>") }
        && method.Name is not ("PrintMembers" or "GetHashCode" or "Equals" or "<Clone>$" or "Deconstruct" or "ToString")
        && (!method.IsSpecialName || method.Name == "<Initialize>")
        && !method.Attributes.HasFlag(MethodAttributes.PinvokeImpl);
}
