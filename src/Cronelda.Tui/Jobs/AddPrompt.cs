using Cronelda.Tui.Screens;
using Cronelda.Tui.Text;
using Grpc.Core;

namespace Cronelda.Tui.Jobs;

/// <summary>Asks for a file, and adds it as a job. It stays open with the errors of one that is refused.</summary>
internal static class AddPrompt
{
    public static void Open(Shell shell, Action<Job> added)
    {
        var prompt = new Prompt("Add a job from a file (.csx, .cs or .http)", "") { Complete = JobFile.Complete };
        prompt.Changed = () =>
        {
            var candidates = Line.Of(string.Join("  ", JobFile.Candidates(prompt.Text).Take(30)), Tone.Dim);
            prompt.Preview = () => [candidates];
        };
        prompt.Accepted = () => Add(prompt.Text, replace: false);
        shell.Open(prompt);
        prompt.Changed();

        void Add(string path, bool replace)
        {
            prompt.Preview = () => ["Compiling…"];
            shell.Call(host => host.Client.AddJobAsync(JobFile.Read(path), replace, host.Token), Done, error => Refused(path, error));
        }

        void Done(Job job)
        {
            var warning = job.Diagnostics.Count == 0 ? "" : " " + Display.Line(job.Diagnostics[0]);
            shell.Close(prompt);
            shell.Say($"Added {job.Name}: {job.ScheduleDescription}.{warning}", warning == "" ? Tone.Good : Tone.Warning);
            added(job);
        }

        void Refused(string path, CroneldaException error)
        {
            if (shell.Dialog != prompt)
            {
                shell.Say(error.Message, Tone.Bad);
            }
            else if (error.Code == StatusCode.AlreadyExists)
            {
                shell.Ask($"There is already a job of that name. Replace it with {path}?", () =>
                {
                    shell.Open(prompt);
                    Add(path, replace: true);
                });
            }
            else
            {
                prompt.Refuse(error);
            }
        }
    }
}
