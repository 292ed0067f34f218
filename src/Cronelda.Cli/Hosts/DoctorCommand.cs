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
        var require = verb.Switch("--require-sandbox", "Exit with 1 unless every layer is enforced");
        var json = verb.Switch("--json", "Print the layers as JSON");
        return verb.Does(parsed =>
        {
            var layers = SandboxSupport.Layers;
            var complete = layers.All(layer => layer.Enforced);
            var warnings = Warnings();
            Screen.Print(parsed.GetValue(json)
                ? JsonSerializer.Serialize(new { layers, warnings }, JsonSerializerOptions.Web)
                : Report(layers, complete) + string.Concat(warnings.Select(warning => "\n\nWarning: " + warning)));
            return complete || !parsed.GetValue(require) ? ExitCode.Done : ExitCode.Failed;
        });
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

    private static string Report(IReadOnlyList<SandboxLayer> layers, bool complete)
    {
        var table = new TextTable("LAYER", "STATE", "MEANING");
        foreach (var layer in layers)
        {
            table.Add(layer.Name, layer.Enforced ? new("enforced", Tone.Good) : new Cell("not enforced", Tone.Bad), layer.Detail);
        }

        var verdict = complete
            ? "This machine enforces the whole sandbox."
            : "Jobs still run, in processes that can be killed. 'cronelda serve --require-sandbox' refuses to start here.";
        return $"Cronelda {Product.Version} on {RuntimeInformation.FrameworkDescription}, {RuntimeInformation.OSDescription}, "
            + $"{RuntimeInformation.RuntimeIdentifier}, time zone {Zones.Machine.Id}\n\n{table.Render()}\n\n{verdict}";
    }
}
