using System.Runtime.ExceptionServices;
using DbUp.Builder;

namespace Cronelda.Host.Storage;

internal static class Migrator
{
    public const string Journal = "migrations";

    private static readonly string[] Known =
        [.. typeof(Migrator).Assembly.GetManifestResourceNames().Where(name => name.EndsWith(".sql", StringComparison.Ordinal))];

    public static int Format => Known.Length;

    /// <summary>Whether any migration is missing. It refuses a schema that a newer version has migrated further.</summary>
    public static bool IsNeeded(IReadOnlyCollection<string> applied, string location) =>
        applied.Except(Known).FirstOrDefault() is { } unknown
        ? throw new RefusalException(
            $"The database at {location} has a newer schema than this version of Cronelda ({Product.Version}) knows: "
            + $"it has the migration '{unknown}'. Upgrade Cronelda on this host.")
        : applied.Count < Known.Length;

    public static void Apply(UpgradeEngineBuilder engine, Dictionary<string, string> spellings)
    {
        var result = engine.WithScriptsEmbeddedInAssembly(typeof(Migrator).Assembly, Known.Contains)
            .WithVariables(spellings).WithTransaction().LogToNowhere().Build().PerformUpgrade();
        if (!result.Successful)
        {
            ExceptionDispatchInfo.Throw(result.Error);
        }
    }
}
