namespace Cronelda.Host.Access;

/// <summary>Who makes a call. The name goes into the audit log.</summary>
internal sealed record Caller(string Name)
{
    /// <summary>Whoever can read connection.json.</summary>
    public static Caller Local { get; } = new("local");
}
