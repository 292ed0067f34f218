namespace Cronelda.Host.Jobs;

internal static class JobRefusal
{
    private const int MostToSend = 20;

    /// <summary>Refuses all of the drafts if any has an error.</summary>
    public static void ThrowIfAnyHasErrors(IReadOnlyCollection<JobDraft> drafts)
    {
        var bad = drafts.Where(draft => draft.HasErrors).ToList();
        if (bad.Count == 0)
        {
            return;
        }

        List<ScriptDiagnostic> diagnostics =
            [.. bad.SelectMany(draft => draft.Diagnostics).OrderBy(found => !found.IsError).Take(MostToSend)];
        var first = diagnostics[0] with { File = Path.GetFileName(diagnostics[0].File) };
        var what = drafts.Count == 1 ? $"'{bad[0].Name}' was refused" : $"No job was added, because '{bad[0].Name}' was refused";
        throw new RefusalException($"{what}: {first}") { Diagnostics = diagnostics };
    }
}
