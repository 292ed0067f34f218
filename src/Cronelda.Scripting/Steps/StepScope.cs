namespace Cronelda.Scripting.Steps;

/// <summary>A step under way. What its work changes is committed with it and no other, since it may have to run again.</summary>
internal sealed class StepScope(string name, ulong opener)
{
    private static readonly AsyncLocal<StepScope?> Flowing = new();
    private volatile bool isOver;

    /// <summary>Null outside steps, and in a task that has outlived its step.</summary>
    public static StepScope? Current => Flowing.Value is { isOver: false } scope ? scope : null;

    public string Name => name;

    /// <summary>The fingerprint of the step that began first, of those that run side by side with it.</summary>
    public ulong Opener => opener;

    public void Enter() => Flowing.Value = this;

    public void End() => isOver = true;
}
