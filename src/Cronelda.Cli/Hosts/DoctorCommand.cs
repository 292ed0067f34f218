using System.Runtime.InteropServices;
using System.Text.Json;
using Cronelda.Host;
using Cronelda.Host.Schedules;
using Cronelda.Host.Workers;

namespace Cronelda.Cli.Hosts;

internal static class DoctorCommand
{
    public static Verb Create()
    {
        var verb = new LocalVerb("doctor", "Shows which sandbox layers this machine enforces.", "doctor", "doctor --require-sandbox");
        var require = verb.Switch("--require-sandbox", "Exit with 1 where 'serve --require-sandbox' would refuse to start");
        var json = verb.Switch("--json", "Print the layers as JSON");
        return verb.Does(parsed =>
        {
            var layers = SandboxSupport.Layers;
            var suffices = SandboxSupport.Unmet(layers).Count == 0;
            var warnings = Warnings();
            Screen.Print(parsed.GetValue(json)
                ? JsonSerializer.Serialize(new { layers, warnings }, JsonSerializerOptions.Web)
                : Report(layers) + string.Concat(warnings.Select(warning => "\n\nWarning: " + warning)));
            return suffices || !parsed.GetValue(require) ? ExitCode.Done : ExitCode.Failed;
        });
    }

    public static string Verdict(IReadOnlyList<SandboxLayer> layers)
    {
        if (SandboxSupport.Unmet(layers).Count > 0)
        {
            return "Jobs still run, in processes that can be killed. 'cronelda serve --require-sandbox' refuses to start here.";
        }

        return layers.All(layer => layer.Enforced)
            ? "This machine enforces the whole sandbox."
            : "This machine enforces all but ports. 'cronelda serve --require-sandbox' starts, and refuses the jobs that name ports.";
    }

    private static List<string> Warnings()
    {
        try
        {
            return [.. LocalVerb.Settings().Warnings];
        }
        catch (RefusalException error)
        {
            // Settings that a host would refuse say nothing against the sandbox.
            return [.. new[] { error.Message, MachineZone.Current.Doubt }.OfType<string>()];
        }
    }

    private static string Report(IReadOnlyList<SandboxLayer> layers)
    {
        var table = new TextTable("LAYER", "STATE", "MEANING");
        foreach (var layer in layers)
        {
            table.Add(layer.Name, layer.Enforced ? new("enforced", Tone.Good) : new Cell("not enforced", Tone.Bad), layer.Detail);
        }

        return $"Cronelda {Product.Version} on {RuntimeInformation.FrameworkDescription}, {RuntimeInformation.OSDescription}, "
            + $"{RuntimeInformation.RuntimeIdentifier}, time zone {Zones.Machine.Id}\n\n{table.Render()}\n\n{Verdict(layers)}";
    }
}
