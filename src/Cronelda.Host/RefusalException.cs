namespace Cronelda.Host;

internal enum RefusalKind
{
    Invalid, NotFound, AlreadyExists, WrongState, Forbidden, TooLarge, TooFarBack, Unavailable, Unauthenticated, TooOften,
}

/// <summary>An expected error. Its message is a sentence for the user that names the cause and the remedy.</summary>
internal sealed class RefusalException(string message, RefusalKind kind = RefusalKind.Invalid) : Exception(message)
{
    public RefusalKind Kind { get; } = kind;

    public IReadOnlyList<ScriptDiagnostic> Diagnostics { get; init; } = [];

    /// <summary>Puts where a text came from, such as a setting's name, before any refusal of it.</summary>
    public static T Within<T>(string origin, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (RefusalException error)
        {
            throw new RefusalException($"{origin}: {error.Message}");
        }
    }
}
