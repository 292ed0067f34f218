namespace Cronelda.Scripting;

/// <summary>How urgent an alert is. Each channel has a least severity that it takes.</summary>
public enum Severity
{
    /// <summary>Worth knowing.</summary>
    Low = 1,

    /// <summary>Worth a look soon.</summary>
    Medium = 2,

    /// <summary>As urgent as a failed run.</summary>
    High = 3,

    /// <summary>Worth waking someone.</summary>
    Critical = 4,
}
