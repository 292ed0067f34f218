using System.Diagnostics;
using System.Reflection;
using System.Text;
using Cronelda.Scripting;
using Cronelda.Worker.Link;
using Cronelda.Worker.V1;

namespace Cronelda.Worker.Running;

/// <summary>Describes an exception to the script's author.</summary>
internal static class FailureReport
{
    private const int MaxCauses = 8;
    private const string TopLevelCode = "Program.<<Initialize>>d__0.MoveNext()";

    public static Failure Of(Exception thrown, Assembly? script, RunContext run, string preamble = "")
    {
        var failure = new Failure { Summary = preamble + thrown.GetType().FullName };
        try
        {
            var causes = Causes(thrown);
            (failure.Obstacle, failure.Subject) = ObstacleFinder.Find(causes);
            if (failure.Subject.Length > WireLimits.Line)
            {
                failure.Subject = WireLimits.Clip(failure.Subject, WireLimits.Line, run);
            }

            failure.Summary = WireLimits.Clip(preamble + Headline(thrown), WireLimits.Line, run).ReplaceLineEndings(" ");
            failure.Trace = WireLimits.Clip(Trace(causes, run), WireLimits.Trace, run);
            if (causes.Select(cause => FrameIn(script, cause)).LastOrDefault(frame => frame is not null) is { } frame)
            {
                (failure.File, failure.Line) = (frame.GetFileName(), frame.GetFileLineNumber());
            }
        }
        catch (Exception error)
        {
            // There may be no memory left, and an exception's own members can throw.
            failure.Obstacle = thrown is OutOfMemoryException || error is OutOfMemoryException ? Obstacle.Memory : failure.Obstacle;
        }

        return failure;
    }

    private static List<Exception> Causes(Exception thrown)
    {
        List<Exception> causes = [thrown];
        for (var i = 0; i < causes.Count && causes.Count < MaxCauses; i++)
        {
            causes.AddRange(causes[i] is AggregateException many
                ? many.InnerExceptions.Take(MaxCauses)
                : causes[i].InnerException is { } one ? [one] : []);
        }

        return causes;
    }

    private static string Headline(Exception error) =>
        error is ShellException or PermanentFailureException ? error.Message : $"{error.GetType().FullName}: {error.Message}";

    private static string Trace(List<Exception> causes, RunContext run)
    {
        var trace = new StringBuilder();
        foreach (var cause in causes)
        {
            trace.Append(cause == causes[0] ? "" : $"Caused by {WireLimits.Clip(Headline(cause), WireLimits.Line, run)}\n");
            foreach (var line in (cause.StackTrace ?? "").Split('\n', StringSplitOptions.RemoveEmptyEntries))
            {
                if (!line.Contains(" Cronelda.Worker.", StringComparison.Ordinal) && !line.StartsWith("---", StringComparison.Ordinal)
                    && !line.Contains(" Cronelda.Scripting.", StringComparison.Ordinal))
                {
                    trace.Append(line.TrimEnd().Replace(TopLevelCode, "the script", StringComparison.Ordinal)).Append('\n');
                }
            }
        }

        return trace.ToString().TrimEnd();
    }

    private static StackFrame? FrameIn(Assembly? script, Exception error) => new StackTrace(error, fNeedFileInfo: true).GetFrames()
        .FirstOrDefault(
            frame => frame.GetMethod()?.Module.Assembly == script && frame.GetFileLineNumber() > 0 && frame.GetFileName() is not null);
}
