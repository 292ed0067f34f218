using PrettyPrompt;
using PrettyPrompt.Consoles;

namespace Cronelda.Cli.Repl;

/// <summary>Whole submissions, from a terminal or a pipe.</summary>
internal static class ReplInput
{
    public static async IAsyncEnumerable<string> FromPipe()
    {
        using var input = new StreamReader(Console.OpenStandardInput());
        var text = "";
        while (await input.ReadLineAsync() is { } line)
        {
            text += line + "\n";
            if (TypedCode.IsComplete(text))
            {
                yield return text;
                text = "";
            }
        }

        // The compiler says what it lacks.
        yield return text;
    }

    public static async IAsyncEnumerable<string> FromTerminal(string historyFile)
    {
        await using var prompt = new Prompt(historyFile, new Keys());
        while (true)
        {
            var answer = await prompt.ReadLineAsync();
            if (answer is KeyPressCallbackResult)
            {
                yield break;
            }

            if (answer.IsSuccess)
            {
                yield return answer.Text;
            }
        }
    }

    private sealed class Keys : PromptCallbacks
    {
        protected override IEnumerable<(KeyPressPattern Pattern, KeyPressCallbackAsync Callback)> GetKeyPressCallbacks() =>
        [
            (new(ConsoleModifiers.Control, ConsoleKey.D),
                (text, _, _) => Task.FromResult(text == "" ? new KeyPressCallbackResult("", "") : null)),
        ];

        // Enter starts a new line until the code is whole. After two empty lines it submits whatever there is.
        protected override Task<KeyPress> TransformKeyPressAsync(
            string text, int caret, KeyPress keyPress, CancellationToken cancellationToken)
        {
            var wantsMore = keyPress.ConsoleKeyInfo is { Key: ConsoleKey.Enter, Modifiers: 0 }
                && !text.EndsWith("\n\n", StringComparison.Ordinal) && !TypedCode.IsComplete(text);
            var newLine = new KeyPress(new('\0', ConsoleKey.Enter, shift: true, alt: false, control: false));
            return Task.FromResult(wantsMore ? newLine : keyPress);
        }
    }
}
