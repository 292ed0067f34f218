using Cronelda.Host.Model.Headers;
using Cronelda.Scripting.Http;

namespace Cronelda.Host.Jobs.Http;

/// <summary>Finds now what would otherwise fail an .http job's first run, or send something else than its editor does.</summary>
internal sealed class HttpCheck(JobDraft draft, HttpFile file)
{
    private const int MostErrors = 50;

    private const string Reference = "'{{login.response.body.$.token}}'";

    private JobSettings Settings => draft.Settings;

    public static IReadOnlyList<ScriptDiagnostic> Of(JobDraft draft)
    {
        ScriptDiagnostic At(int line, string message, bool isError = true) => new(isError, draft.Path, Math.Max(line, 0), 1, "", message);
        try
        {
            var file = HttpProgram.FileOf(draft);
            var errors = file.Calls.SelectMany(new HttpCheck(draft, file).Errors).Distinct().Take(MostErrors);
            var scripts = file.Scripts.Take(MostErrors).Select(line => At(
                line, $"response handlers and scripts do not run here, so this is passed over. Use @expect, or {Reference}.",
                isError: false));
            return [.. errors.Select(error => At(error.Line, error.Message)), .. scripts];
        }
        catch (HttpFileException error)
        {
            return [At(error.Line, error.Message)];
        }
    }

    private static IEnumerable<(int Line, string Message)> Unsupported(HttpCall call)
    {
        if (call.Expected.Count == 0)
        {
            yield return (call.Tags["expect"].Line, "@expect takes statuses, as in '@expect 200, 404' or '@expect 2xx'.");
        }

        // REST Client signs in with these words, where sending them would give a password away.
        if (call.Header("Authorization") is { } header && header.Text.Split(' ') is ["AWS" or "COGNITO", _, _, ..] and [var scheme, ..])
        {
            yield return (header.Line, $"signing in with '{scheme}' is not supported. Write the job as a .csx script with the AWS SDK.");
        }

        if (call.Header("X-Request-Type") is { Text: "GraphQL" } kind)
        {
            yield return (kind.Line, """a GraphQL body is not converted. Remove this header, and send JSON: { "query": "…" }.""");
        }
    }

    private IEnumerable<(int Line, string Message)> Errors(HttpCall call)
    {
        var placeholders = new Placeholders(call, Settings.Params.Keys);
        Template[] templates =
            [call.Url, .. call.Headers.Select(header => header.Value), .. call.Body.Where(line => HttpFile.IncludedFile(line) is null)];
        var unknown = templates.SelectMany(template => placeholders.Split(template).Where(part => part.IsName)
            .Select(part => Unknown(part.Text, call)).OfType<string>().Select(message => (template.Line, message)));

        // What only a run can know is given a stand-in that fits: a whole URL at the start, and a number elsewhere.
        var leading = placeholders.Split(call.Url).Find(part => part.IsName || part.Text != "");
        var schemeFollows = call.Url.Text.Contains("}}://", StringComparison.Ordinal);
        string StandIn(Part part) => Settings.Params.GetValueOrDefault(part.Text) is { Length: > 0 } value ? value
            : part != leading || call.MayLackScheme ? "1" : schemeFollows ? "https" : "https://example.com";
        new RequestBuilder(call, placeholders, StandIn, "").Url();
        return unknown.Concat(Unsupported(call));
    }

    private string? Unknown(string name, HttpCall call)
    {
        var written = $"'{{{{{name}}}}}'";
        if (BuiltInValues.Variable(name) is { } variable)
        {
            var isHidden = Settings.Sandboxed && !Settings.Grants.Env.Contains(variable);
            return isHidden ? $"the sandbox hides the variable {variable}. Add '# @allow env {variable}'." : null;
        }

        if (Settings.Params.ContainsKey(name) || Settings.Secrets.Contains(name) || BuiltInValues.Value(name) is not null)
        {
            return null;
        }

        if (ResponseValue.Parse(name) is { CanBeRead: true } value)
        {
            var isEarlier = file.Calls.Any(other => other.Url.Line < call.Url.Line && other.Name == value.Request);
            return isEarlier ? null : $"{written} needs an earlier request with '# @name {value.Request}' above it.";
        }

        if (name.Split('.') is [_, "response" or "request", ..])
        {
            return $"{written} cannot be read. The forms are {ResponseValue.Forms}.";
        }

        if (name.StartsWith('$'))
        {
            return $"{written} is not known. These are: {BuiltInValues.Known}.";
        }

        var environment = Settings.HttpEnvironment is null ? $" For {HttpEnvironment.FileName}, add '# @environment NAME'." : "";
        return $"{written} is not defined." + Spelling.Suggest(name, [.. Settings.Params.Keys, .. Settings.Secrets, .. call.Variables.Keys])
            + $" Add '@{name} = value', '# @param {name} = value' or '# @secret {name}'.{environment}"
            + (file.Scripts.Count > 0 ? $" For a value that a handler sets, write {Reference}." : "");
    }
}
