using System.Text.Json;
using Cronelda.Cli.Hosts;
using Cronelda.Host;
using Cronelda.Host.Settings;
using Cronelda.Host.Workers.Processes;

namespace Cronelda.Cli.Operations;

internal sealed class ServiceCommand
{
    private readonly LocalVerb verb = new(
        "install", "Writes a systemd unit that runs 'serve' from this folder at boot, with these flags.",
        "service install --user", "sudo cronelda service install --run-as jobs --scripts /srv/jobs", "service install --print");

    private readonly Option<bool> ofUser;
    private readonly Option<bool> ofSystem;
    private readonly Option<string?> runAs;
    private readonly Option<string?> name;
    private readonly Option<string?> elsewhere;
    private readonly Option<bool> print;
    private readonly Option<bool> replace;
    private readonly ServeFlags flags;

    private ServiceCommand()
    {
        ofUser = verb.Switch("--user", "A unit of your own. The default, except for root");
        ofSystem = verb.Switch("--system", "A unit of the system");
        runAs = verb.Text("--run-as", "USER", "Whom a system unit runs as. Default: you, also under sudo");
        name = verb.Text("--name", "NAME", "The unit's name. Default: cronelda");
        elsewhere = verb.Text("--out", "DIR", "Write the unit into this folder, and do not enable it");
        print = verb.Switch("--print", "Print the unit, and write nothing");
        replace = verb.Switch("--replace", "Replace a unit of that name");
        flags = new ServeFlags(verb);
    }

    public static Verb Create()
    {
        var command = new ServiceCommand();
        return new("service", "Runs the host as a systemd service.") { command.verb.Does(command.Install) };
    }

    private static string? Variable(string variable) =>
        Environment.GetEnvironmentVariable(variable) is { Length: > 0 } value ? value : null;

    private static string UnitFolder(bool system) => system
        ? "/etc/systemd/system"
        : Path.Join(
            Environment.GetFolderPath(Environment.SpecialFolder.ApplicationData, Environment.SpecialFolderOption.DoNotVerify),
            "systemd/user");

    // All can read a unit, so what may hold a password goes into a file of its own.
    private static Dictionary<string, string> PrivateVariables(HostSettings settings, Dictionary<string, string> given)
    {
        var variables = settings.Environment.Where(variable => variable.Key.StartsWith("CRONELDA_", StringComparison.Ordinal)
            && variable.Key is not ("CRONELDA_TOKEN" or "CRONELDA_ADDRESS")).ToDictionary();
        if (given.Remove("db", out var database))
        {
            variables[SettingsLoader.VariableFor("db")] = database;
        }

        return variables;
    }

    private static IEnumerable<string> AsFlags(Dictionary<string, string> given) => given.SelectMany(flag =>
        ("--" + JsonNamingPolicy.KebabCaseLower.ConvertName(flag.Key), flag.Value) switch
        {
            (var option, "True") => [option],
            var (option, value) => new[] { option, value },
        });

    // The link is all that 'systemctl enable' makes, and it needs no running systemd.
    private static void Enable(string path, SystemdUnit unit)
    {
        var wants = Directory.CreateDirectory(Path.Join(Path.GetDirectoryName(path), unit.Target + ".wants"));
        var link = Path.Join(wants.FullName, Path.GetFileName(path));
        File.Delete(link);
        File.CreateSymbolicLink(link, path);
        var control = unit.User is null ? "systemctl --user" : "sudo systemctl";
        Screen.Say($"It is enabled. Start it now:  {control} daemon-reload && {control} restart {Path.GetFileName(path)}"
            + (unit.User is null ? "\nFor it to start at boot, and not at login:  loginctl enable-linger" : ""));
    }

    private int Install(ParseResult parsed)
    {
        var forSystem = parsed.GetValue(ofSystem) || parsed.GetValue(runAs) is not null;
        var unitName = parsed.GetValue(name) ?? "cronelda";
        if (forSystem && parsed.GetValue(ofUser))
        {
            throw CommandException.Usage("--user is for a unit of your own, and goes with neither --system nor --run-as.");
        }

        if (unitName == "" || !unitName.All(character => char.IsAsciiLetterOrDigit(character) || character is '-' or '_'))
        {
            throw CommandException.Usage($"'{unitName}' cannot name a unit. Use letters, digits, - and _.");
        }

        forSystem |= Environment.IsPrivilegedProcess && !parsed.GetValue(ofUser);
        var (settings, given) = (flags.Load(parsed), flags.Given(parsed));
        var variables = PrivateVariables(settings, given);
        var stem = Path.GetFullPath(Path.Join(parsed.GetValue(elsewhere) ?? UnitFolder(forSystem), unitName));
        var unit = new SystemdUnit(
            [.. OwnProgram.Command, "serve", .. AsFlags(given)],
            Environment.CurrentDirectory,
            forSystem ? parsed.GetValue(runAs) ?? Variable("SUDO_USER") ?? Environment.UserName : null,
            WorkerProgram.DotnetRoot,
            variables.Count == 0 ? null : stem + ".env",
            settings.ShutdownTimeout);
        if (parsed.GetValue(print))
        {
            Console.Out.Write(unit.ToString());
            return ExitCode.Done;
        }

        Write(parsed, stem + ".service", unit, variables);
        if (!Directory.Exists(settings.Scripts))
        {
            Screen.Tell($"The host will not start until {settings.Scripts} exists. Make it with 'cronelda init'.");
        }

        return ExitCode.Done;
    }

    private void Write(ParseResult parsed, string path, SystemdUnit unit, Dictionary<string, string> variables)
    {
        if (!OperatingSystem.IsLinux() && parsed.GetValue(elsewhere) is null)
        {
            throw new CommandException("systemd needs Linux. Have this system's service manager run 'cronelda serve', or use --detach.");
        }

        var text = unit.ToString();
        if (File.Exists(path) && File.ReadAllText(path) != text && !parsed.GetValue(replace))
        {
            throw new CommandException($"{path} exists, and differs. Add --replace, or choose another --name.");
        }

        try
        {
            Directory.CreateDirectory(Path.GetDirectoryName(path)!);
            if (unit.EnvironmentFile is { } file)
            {
                PrivateFile.Write(file, SystemdUnit.Variables(variables), overwrite: true);
                Screen.Say($"Wrote {file}, with {string.Join(", ", variables.Keys)}");
            }

            File.WriteAllText(path, text);
        }
        catch (UnauthorizedAccessException)
        {
            throw new CommandException($"{path} cannot be written. Run this with sudo, or use --user.");
        }

        Screen.Say($"Wrote {path}");
        if (parsed.GetValue(elsewhere) is null)
        {
            Enable(path, unit);
        }
    }
}
