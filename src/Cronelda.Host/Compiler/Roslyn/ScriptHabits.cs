namespace Cronelda.Host.Compiler;

/// <summary>Reads from the members that a script uses what kind of process it needs, and what is worth warming for it.</summary>
internal static class ScriptHabits
{
    // A shared worker puts these back after each run, or they end with the run's own context.
    private static readonly HashSet<string> HarmlessSetters =
    [
        "Environment.set_ExitCode", "Environment.set_CurrentDirectory", "Job.set_Result", "Activity.set_Current",
        "Console.set_ForegroundColor", "Console.set_BackgroundColor", "CultureInfo.set_CurrentCulture", "CultureInfo.set_CurrentUICulture",
        "CultureInfo.set_DefaultThreadCurrentCulture", "CultureInfo.set_DefaultThreadCurrentUICulture",
    ];

    // Each keeps state for the whole process, or describes the program that the process runs.
    private static readonly HashSet<string> ProcessWideTypes =
    [
        "AppDomain", "AppContext", "AssemblyLoadContext", "NativeLibrary", "PosixSignalRegistration", "Mutex", "TypeDescriptor",
        "CryptoConfig", "EventListener", "EventSource", "MeterListener", "ActivityListener", "DiagnosticListener", "Meter",
        "ActivitySource", "TraceSource", "ModuleInitializerAttribute", "ServicePointManager", "ServicePoint",
    ];

    private static readonly HashSet<string> ProcessWideMembers =
    [
        "Assembly.get_Location", "Assembly.GetEntryAssembly", "Assembly.SetEntryAssembly", "Assembly.Load", "Assembly.LoadFrom",
        "Assembly.LoadFile", "Assembly.UnsafeLoadFrom", "ThreadPool.SetMinThreads", "ThreadPool.SetMaxThreads", "Trace.get_Listeners",
        "GC.TryStartNoGCRegion", "GC.RefreshMemoryLimit", "GC.AddMemoryPressure", "Process.set_PriorityClass",
        "Process.set_ProcessorAffinity", "FieldInfo.SetValue", "ExceptionHandling.SetUnhandledExceptionHandler",
        "Marshal.GetDelegateForFunctionPointer", "Marshal.GetFunctionPointerForDelegate", "HttpClient.get_DefaultProxy",
        "WebRequest.get_DefaultWebProxy",
    ];

    // They generate code that refers to the script's types, which fails or leaks if the script can be unloaded.
    private static readonly HashSet<string> CodeGenerators =
    [
        "XmlSerializer", "XmlSerializerFactory", "XslCompiledTransform", "AssemblyBuilder", "DispatchProxy", "DataContractSerializer",
        "DataContractJsonSerializer",
    ];

    /// <summary>Why the script cannot share a process, as in "it sets HttpClient.DefaultProxy". Null if it can.</summary>
    public static string? NeedForProcess(ScriptSource source, UsedMembers used)
    {
        if (source.Projects is [var project, ..])
        {
            return $"it uses the project {Path.GetFileName(project.Path)}";
        }

        if (source.Libraries is [var library, ..])
        {
            return $"it uses the assembly {Path.GetFileName(library.Path)}";
        }

        if (source.Packages is [var package, ..])
        {
            return $"it uses the package {package.Id}";
        }

        if (source.UsesAspNetCore || source.Files.Any(file => NamesSdk(file.Text)))
        {
            return "it names an SDK";
        }

        if (used.CallsNativeCode)
        {
            return "it calls native code";
        }

        // .NET reads the proxy variables once in a process.
        var setsVariables = used.Members.Any(member => member is { Type: "Environment", Name: "SetEnvironmentVariable" });
        if (setsVariables && UsesHttp(used))
        {
            return "it sets variables that HttpClient may read";
        }

        return used.Members.Select(NeedFor).FirstOrDefault(need => need is not null);
    }

    public static bool NeedsLastingAssembly(UsedMembers used) => used.Members.Any(member => CodeGenerators.Contains(member.Type));

    public static bool UsesHttp(UsedMembers used) => used.Members.Any(member =>
        member.Namespace.StartsWith("System.Net.Http", StringComparison.Ordinal) || member is { Type: "HttpJob" } or { Name: "get_Http" });

    public static bool ReadsJson(UsedMembers used) => used.Members.Any(member =>
        member.Namespace.StartsWith("System.Text.Json", StringComparison.Ordinal) || member.Namespace == "System.Net.Http.Json");

    /// <summary>Whether a run is likely to spend its time waiting for something else, and so to keep its worker from others.</summary>
    public static bool Waits(UsedMembers used) => UsesHttp(used) || used.Members.Any(member => member is { Namespace: "System.Net.Sockets" }
        or { Type: "Job", Name: "Shell" } or { Type: "Process", Name: "Start" } or { Type: "Task", Name: "Delay" }
        or { Type: "Thread", Name: "Sleep" });

    private static bool NamesSdk(string text) =>
        text.Split('\n').Any(line => line.TrimStart().StartsWith("#:sdk", StringComparison.Ordinal));

    private static string? NeedFor(UsedMember member)
    {
        var fullName = $"{member.Type}.{member.Name}";
        bool IsStatic(string prefix) => member.IsStatic && member.Name.StartsWith(prefix, StringComparison.Ordinal);
        if (IsStatic("set_") && !HarmlessSetters.Contains(fullName))
        {
            return $"it sets {AsWritten(member)}";
        }

        if (IsStatic("add_") || (member.Type == "AppDomain" && member.Name.StartsWith("add_", StringComparison.Ordinal)))
        {
            return $"it subscribes to {AsWritten(member)}";
        }

        if (IsStatic("Register") || ProcessWideMembers.Contains(fullName))
        {
            return $"it uses {AsWritten(member)}";
        }

        // AppDomain.CurrentDomain says less than the member that is used through it.
        var isProcessWide = ProcessWideTypes.Contains(member.Type) && member.Name != "get_CurrentDomain";
        return isProcessWide || CodeGenerators.Contains(member.Type) ? $"it uses {AsWritten(member)}" : null;
    }

    private static string AsWritten(UsedMember member) => member.Name switch
    {
        ".ctor" => member.Type,
        ['g' or 's', 'e', 't', '_', .. var property] => $"{member.Type}.{property}",
        ['a', 'd', 'd', '_', .. var happening] => $"{member.Type}.{happening}",
        _ => $"{member.Type}.{member.Name}",
    };
}
