namespace Cronelda.Host.Compiler;

internal static class PackageRestore
{
    public static Task<RestoreOutput> RunAsync(RestoreRequest request, Action<string> progress)
    {
        progress($"Restoring {request.Packages[0].Id}");
        return Task.FromResult(new RestoreOutput(null, "this build cannot restore packages."));
    }
}
