using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;
using Cronelda.Host.Model;
using Cronelda.Host.Model.Headers;
using Cronelda.Host.Storage;

namespace Cronelda.Host.Flags;

/// <summary>What a flag's value is: by its variables, else by the outside provider, else by the store, else off.</summary>
internal sealed class FlagRules(IReadOnlyDictionary<string, string> environment, bool hasProvider = false)
{
    public static DocumentSet<Flag> Documents { get; } = new("flag", FlagJson.Stored.Flag);

    public static DocumentSet<RemoteFlag> RemoteFlags { get; } = new("remote-flag", FlagJson.Stored.RemoteFlag);

    public static double Parse(string value) => value.TrimEnd().EndsWith('%') ? Values.Percent(value)
        : !value.Any(char.IsAsciiDigit) && Values.Switch(value) is { } on ? (on ? 100 : 0)
        : throw new RefusalException($"'{Excerpt.Of(value)}' is not a flag's value. Write on, off, or a percentage from 0% to 100%.");

    public static string Describe(double percent) =>
        percent switch { 0 => "off", 100 => "on", _ => FormattableString.Invariant($"{percent}%") };

    /// <summary>
    /// Each key has a fixed place in each flag, so all hosts agree, and raising the percentage only adds keys. Changing this
    /// would move users' keys in and out of their flags.
    /// </summary>
    public static bool Includes(double percent, string name, string key) =>
        BinaryPrimitives.ReadUInt32BigEndian(
            SHA256.HashData(Encoding.UTF8.GetBytes($"{name.ToUpperInvariant()}:{key}"))) / 4294967296.0 * 100 < percent;

    /// <summary>Refuses a percentage that makes no sense. Other programs have FF_ variables too, so those are left alone.</summary>
    public void CheckVariables()
    {
        foreach (var (variable, value) in environment.Where(
            each => each.Key is ['F', 'F', '_', ..] && each.Key.EndsWith("_PERCENT", StringComparison.Ordinal)))
        {
            try
            {
                Values.Percent(value);
            }
            catch (RefusalException error)
            {
                throw new RefusalException($"{variable}: {error.Message}");
            }
        }
    }

    public (double Percent, string Variable)? Override(string name)
    {
        var variable = "FF_" + JobName.InVariable(name);
        var active = environment.TryGetValue(variable, out var state) ? Values.Switch(state) : null;
        return active != false && environment.TryGetValue(variable + "_PERCENT", out var percent)
            ? (Values.Percent(percent), variable + "_PERCENT")
            : active is { } on ? (on ? 100 : 0, variable)
            : null;
    }

    public double Percent(SchedulerState state, string name) => Override(name)?.Percent
        ?? (hasProvider && RemoteFlags.Find(state, name) is { } remote
            ? (remote.IsOn ? 100 : 0)
            : Documents.Find(state, name)?.Percent ?? 0);

    /// <summary>For <c>@flag</c>.</summary>
    public bool IsOpen(SchedulerState state, string name) => Percent(state, name) > 0;
}
