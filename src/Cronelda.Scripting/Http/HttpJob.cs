using System.ComponentModel;

namespace Cronelda.Scripting.Http;

/// <summary>Sends the requests of an .http job. The host compiles a call to it; scripts have <see cref="Job.Http"/>.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class HttpJob
{
    /// <summary>Sends them in order, records status, duration and the start of the last body, and throws at the first that fails.</summary>
    /// <param name="text">The whole file.</param>
    public static Task RunAsync(string text) => new HttpRun(HttpFile.Parse(text)).SendAllAsync();

    /// <inheritdoc cref="RunAsync(string)"/>
    /// <param name="text">The whole file.</param>
    /// <param name="environment">Further variables, as a JSON object of strings.</param>
    public static Task RunAsync(string text, string environment) => new HttpRun(HttpFile.Parse(text, environment)).SendAllAsync();
}
