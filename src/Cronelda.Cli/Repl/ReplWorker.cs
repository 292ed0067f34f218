using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;
using Cronelda.Cli.Authoring;
using Cronelda.Host.Compiler;
using Cronelda.Host.Workers;
using Cronelda.Repl;

namespace Cronelda.Cli.Repl;

/// <summary>
/// The prompt's end of the worker that evaluates. A sandbox is fixed when its worker starts, so the worker may read one folder of
/// this session's, which holds its pipe and gets a copy of each library that is named later.
/// </summary>
internal sealed partial class ReplWorker : IDisposable
{
    private static readonly string[] Roslyn =
    [
        "Microsoft.CodeAnalysis", "Microsoft.CodeAnalysis.CSharp", "Microsoft.CodeAnalysis.Scripting",
        "Microsoft.CodeAnalysis.CSharp.Scripting",
    ];

    private readonly string folder = Directory.CreateTempSubdirectory("cronelda-repl-").FullName;
    private readonly HashSet<string> shared = [];
    private readonly Lock writing = new();
    private readonly FileStream pipe;
    private readonly MarkedOutput output;
    private IActiveRun? run;

    public ReplWorker(TerminalRun terminal)
    {
        const int OwnerOnly = 0b110_000_000;
        output = new MarkedOutput(terminal);
        if (OperatingSystem.IsWindows() || MakeFifo(PipePath, OwnerOnly) != 0)
        {
            DeleteFolder();
            throw new CommandException($"The prompt needs a named pipe in {Path.GetTempPath()}, and none can be made. Use 'cronelda run'.");
        }

        // For reading too, so that opening it does not wait for the worker.
        pipe = new FileStream(PipePath, FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite, bufferSize: 0);
    }

    public Task<Host.Model.RunOutcome> Outcome => run!.Outcome;

    private string PipePath => Path.Join(folder, "input");

    /// <param name="file">The job's file that the session stands for.</param>
    public CompiledScript Program(string file)
    {
        var assembly = Share([typeof(ReplProgram).Assembly.Location])[0];
        string[] libraries = [.. Roslyn.Select(name => Path.Join(AppContext.BaseDirectory, name + ".dll"))];
        return new CompiledScript
        {
            Key = "repl",
            AssemblyPath = assembly,
            AssemblyHash = Digest.Of(File.ReadAllBytes(assembly)),
            EntryType = typeof(ReplProgram).FullName!,
            EntryMethod = nameof(ReplProgram.Run),
            Files = [file],
            Libraries = libraries,
            LibraryRoots = [folder, .. libraries],
        };
    }

    /// <summary>Returns when the worker listens, or has ended.</summary>
    public Task StartAsync(WorkerPool pool, RunRequest request)
    {
        run = pool.Start(request with { Args = [PipePath, output.Marker] }, output);
        return NextVerdictAsync();
    }

    /// <summary>Copies where the worker can read them, of those files that it has not been given before.</summary>
    public List<string> Share(IEnumerable<string> paths) => [.. paths.Where(shared.Add).Select(path =>
    {
        // A satellite is known by the name of its folder, and a native library finds others beside it.
        var origin = Path.GetDirectoryName(path)!;
        var copy = Path.Join(folder, Digest.Of([origin]), Path.GetFileName(origin), Path.GetFileName(path));
        LibraryCopy.CopyFile(path, copy);
        return copy;
    })];

    /// <summary>False if it failed, or the worker has ended.</summary>
    public async Task<bool> EvaluateAsync(Submission submission, CancellationToken interrupted)
    {
        // A full pipe blocks, and for ever if the worker has died.
        await Task.WhenAny(Task.Run(() => Send(submission), CancellationToken.None), Outcome);
        using var stopping = interrupted.Register(() => Send(new Submission(Code: null)));
        return await NextVerdictAsync() == Verdict.Done;
    }

    public Task<Host.Model.RunOutcome> EndAsync()
    {
        pipe.Dispose();
        return Outcome;
    }

    public void DeleteFolder()
    {
        if (Directory.Exists(folder))
        {
            Directory.Delete(folder, recursive: true);
        }
    }

    public void Dispose()
    {
        pipe.Dispose();
        DeleteFolder();
    }

    [LibraryImport("libc", EntryPoint = "mkfifo", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int MakeFifo(string path, int mode);

    private async Task<Verdict> NextVerdictAsync()
    {
        var verdict = output.Verdicts.ReadAsync().AsTask();
        return await Task.WhenAny(verdict, Outcome) == verdict ? await verdict : Verdict.Failed;
    }

    private void Send(Submission submission)
    {
        lock (writing)
        {
            pipe.Write(Encoding.UTF8.GetBytes(JsonSerializer.Serialize(submission, ReplJson.Default.Submission) + "\n"));
        }
    }
}
