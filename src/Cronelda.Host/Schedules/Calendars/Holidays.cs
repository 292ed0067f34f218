using NodaTime;

namespace Cronelda.Host.Schedules;

/// <summary>Days off, each with a name.</summary>
/// <param name="source">As the header names it.</param>
internal abstract class Holidays(string source)
{
    public string Source => source;

    /// <summary>Equal for two with the same days.</summary>
    public virtual string Key => source;

    /// <summary>Null where there are rules for every year.</summary>
    public virtual LocalDate? LastDate => null;

    /// <summary>Whether an <c>@holidays</c> line names a file, and not a country.</summary>
    public static bool IsFile(string source) => source.AsSpan().ContainsAny('.', '/');

    /// <summary>Null for any other day.</summary>
    public abstract string? NameOf(LocalDate date);
}
