using System.Text.Json;
using Cronelda.Cli.Hosts;
using Cronelda.Host;
using Cronelda.Host.Access;
using Cronelda.Host.Settings;
using Cronelda.Host.Workers;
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

    /// <summary>systemd would otherwise start the host every five seconds, and the host refuse each time.</summary>
    public static void RefuseMissingSandbox(HostSettings settings, IReadOnlyList<SandboxLayer> layers)
    {
        var gaps = SandboxSupport.Unmet(layers);
        if (settings.RequireSandbox && gaps.Count > 0)
        {
            throw new CommandException(
                "The service would never start: the sandbox is required, and this machine does not enforce all of it. "
                + $"{string.Join(" ", gaps.Select(gap => gap.Detail))} Use a newer Linux kernel, or install without --require-sandbox.");
        }
    }

    // These can be mended without installing again.
    private static void TellOfObstacles(HostSettings settings)
    {
        if (!Directory.Exists(settings.Scripts))
        {
            Screen.Tell($"The host will not start until {settings.Scripts} exists. Make it with 'cronelda init'.");
        }

        try
        {
            TlsCertificate.Load(settings);
        }
        catch (RefusalException error)
        {
            Screen.Tell($"The host will not start yet. {error.Message}");
        }

        if (Variable("SUDO_USER") is not null)
        {
            Screen.Tell("sudo hides most of your shell's variables, such as FF_*. To carry them, use 'sudo --preserve-env'.");
        }
    }

    private static string? Variable(string variable) =>
        Environment.GetEnvironmentVariable(variable) is { Length: > 0 } value ? value : null;

    private static string UnitFolder(bool system) => system
        ? "/etc/systemd/system"
        : Path.Join(
            Environment.GetFolderPath(Environment.SpecialFolder.ApplicationData, Environment.SpecialFolderOption.DoNotVerify),
            "systemd/user");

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
        RefuseMissingSandbox(settings, SandboxSupport.Layers);
        given.Remove("db", out var database);
        var variables = ServiceVariables.Of(settings, database);
        var stem = Path.GetFullPath(Path.Join(parsed.GetValue(elsewhere) ?? UnitFolder(forSystem), unitName));
        var unit = new SystemdUnit(
            [.. OwnProgram.Command, "serve", .. AsFlags(given)],
            Environment.CurrentDirectory,
            forSystem ? parsed.GetValue(runAs) ?? Variable("SUDO_USER") ?? Environment.UserName : null,
            [new("DOTNET_ROOT", WorkerProgram.DotnetRoot), .. variables.Open],
            variables.Private.Count == 0 ? null : stem + ".env",
            settings.ShutdownTimeout);
        if (!parsed.GetValue(print))
        {
            Write(parsed, stem + ".service", unit, variables);
            TellOfObstacles(settings);
            return ExitCode.Done;
        }

        Console.Out.Write(unit.ToString());
        if (unit.EnvironmentFile is { } file)
        {
            Screen.Tell($"The unit needs {file}, with {string.Join(", ", variables.Private.Keys)}. Without --print, that is written too.");
        }

        return ExitCode.Done;
    }

    private void Write(ParseResult parsed, string path, SystemdUnit unit, ServiceVariables variables)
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
                PrivateFile.Write(file, SystemdUnit.Variables(variables.Private), overwrite: true);
                Screen.Say($"Wrote {file}, with {string.Join(", ", variables.Private.Keys)}");
            }

            File.WriteAllText(path, text);
        }
        catch (UnauthorizedAccessException)
        {
            throw new CommandException($"{path} cannot be written. Run this with sudo, or use --user.");
        }

        Screen.Say($"Wrote {path}{(variables.Open.Count == 0 ? "" : ", with ")}{string.Join(", ", variables.Open.Keys)}");
        if (parsed.GetValue(elsewhere) is null)
        {
            Enable(path, unit);
        }
    }
}
