namespace Cronelda.Host.Dispatch;

/// <summary>Which parameters a trigger of an .http job may set.</summary>
internal static class HttpParams
{
    public static void Check(string job, IEnumerable<string> declared, IReadOnlyList<string>? locked, IEnumerable<string> given)
    {
        if (given.Except(declared).FirstOrDefault() is { } undeclared)
        {
            throw new RefusalException($"'{job}' has no parameter '{Excerpt.Of(undeclared)}'."
                + Spelling.Suggest(undeclared, declared, " An HTTP job takes only those that it declares with @param."));
        }

        if (given.Intersect(locked ?? []).FirstOrDefault() is { } name)
        {
            throw new RefusalException(
                $"A trigger cannot set '{name}': it decides the host to which '{job}' sends a secret. Change it in the job itself.");
        }
    }
}
