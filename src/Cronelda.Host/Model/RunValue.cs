namespace Cronelda.Host.Model;

/// <summary>An input or a result. A small one is its <paramref name="Json"/>; a large one lies in a row of its run.</summary>
internal sealed record RunValue(string? Json, long RunId = 0, string? Name = null);
