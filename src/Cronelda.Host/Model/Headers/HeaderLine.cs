namespace Cronelda.Host.Model.Headers;

/// <summary>One <c>@key value</c>, with the key in lower case. Line 0 is a field of an API call.</summary>
internal sealed record HeaderLine(string Key, string Value, int Line = 0, int Column = 0);
