namespace Cronelda.Client;

/// <summary>Turns a lambda's text into a script that calls it.</summary>
internal static class LambdaSource
{
    public static string From(Delegate code, string text)
    {
        if (string.IsNullOrWhiteSpace(text) || code.GetType().GetMethod("Invoke")!.GetParameters().Length > 0)
        {
            throw new ArgumentException("Write the job in the call itself, as a lambda with no parameters: static () => …", nameof(code));
        }

        var returns = code.Method.ReturnType;
        var awaitable = returns.IsGenericType ? returns.GetGenericTypeDefinition() : returns;
        var call = awaitable == typeof(void) ? "jobLambda();"
            : awaitable == typeof(Task) || awaitable == typeof(ValueTask) ? "await jobLambda();"
            : awaitable == typeof(Task<>) || awaitable == typeof(ValueTask<>) ? "Job.Result = await jobLambda();"
            : "Job.Result = jobLambda();";
        return $"var jobLambda = {text};\n{call}\n";
    }
}
