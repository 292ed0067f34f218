using System.Security.Cryptography;
using System.Text;
using Cronelda.Host.Model;

namespace Cronelda.Host.Secrets;

/// <summary>A step that holds a secret is stored twice: masked for those who look, and encrypted for the script.</summary>
internal static class StepSeal
{
    /// <summary>Short enough for an index, and with no secret in it.</summary>
    public static string KeyOf(string name) => Convert.ToBase64String(SHA256.HashData(Encoding.UTF8.GetBytes(name)), 0, 18);

    public static RunStep Close(RunStep step, SecretMask mask, SecretKey key)
    {
        var masked = step with
        {
            Name = mask.Text(step.Name),
            ResultJson = mask.Json(step.ResultJson),
            Error = step.Error is { } error ? mask.Text(error) : null,
        };
        var holdsSecret = masked.Name != step.Name || masked.ResultJson != step.ResultJson;

        // No JSON has a NUL in it, so the first is the end of the result.
        return holdsSecret && step.IsFinished
            ? masked with { Sealed = key.Seal(Binding(step), $"{step.ResultJson}\0{step.Name}") }
            : masked;
    }

    public static RunStep Open(RunStep step, SecretKey key)
    {
        if (step.Sealed is null)
        {
            return step;
        }

        var parts = key.Open(Binding(step), step.Sealed)?.Split('\0', 2) ?? throw new RefusalException(
            $"The key in {key.Origin} cannot open the step '{step.Name}'. Give this host the key that it was stored with, "
            + "or rerun with --from-start.");
        return step with { ResultJson = parts[0] == "" ? null : parts[0], Name = parts[1] };
    }

    private static string Binding(RunStep step) => $"step of run {step.RunId}";
}
