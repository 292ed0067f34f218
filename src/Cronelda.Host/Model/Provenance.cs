namespace Cronelda.Host.Model;

/// <summary>
/// In a cluster: which content a file job has, which contents it had before, and what each scripts folder holds. It keeps
/// hosts whose folders differ from undoing each other's saves.
/// </summary>
/// <param name="Holders">The fingerprint in each folder that has the file.</param>
internal sealed record Provenance(string Fingerprint, IReadOnlyDictionary<string, string> Holders, IReadOnlyList<string> Superseded)
{
    private const int Remembered = 32;

    public static Provenance First(string folder, string fingerprint) =>
        new(fingerprint, new Dictionary<string, string> { [folder] = fingerprint }, []);

    /// <summary>
    /// New content wins. Earlier content wins only where it replaces the current: that is a rollback, not a host that lags.
    /// </summary>
    public bool YieldsTo(string folder, string fingerprint) =>
        fingerprint == Fingerprint || !Superseded.Contains(fingerprint) || Holders.GetValueOrDefault(folder) == Fingerprint;

    public Provenance Held(string folder, string? fingerprint, IReadOnlyCollection<string> liveFolders)
    {
        // Folders of hosts that are gone are dropped once there are many, as containers get a new name with each start.
        var holders = Holders.Where(holder => holder.Key != folder && (Holders.Count < Remembered || liveFolders.Contains(holder.Key)))
            .ToDictionary();
        if (fingerprint is not null)
        {
            holders[folder] = fingerprint;
        }

        return this with { Holders = holders };
    }

    public Provenance Became(string fingerprint) => fingerprint == Fingerprint
        ? this
        : this with
        {
            Fingerprint = fingerprint,
            Superseded = [.. Superseded.Append(Fingerprint).Except([fingerprint]).TakeLast(Remembered)],
        };

    public bool IsInNoneOf(IEnumerable<string> liveFolders) => liveFolders.All(folder => Holders.GetValueOrDefault(folder) != Fingerprint);
}
