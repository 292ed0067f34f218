using System.Text.RegularExpressions;
using Google.Protobuf.Reflection;

namespace Cronelda.Host.Api;

/// <summary>The comments in the protos, read from their embedded text, because the compiled descriptors have none.</summary>
internal sealed partial class ProtoComments
{
    private readonly Dictionary<string, string> byFullName = [];

    public ProtoComments(IEnumerable<FileDescriptor> files)
    {
        foreach (var file in files)
        {
            using var text = new StreamReader(typeof(ProtoComments).Assembly.GetManifestResourceStream(Path.GetFileName(file.Name))!);
            var outer = "";
            foreach (var found in Declaration().Matches(text.ReadToEnd()).Select(match => match.Groups))
            {
                outer = found["outer"].Success ? $"{file.Package}.{found["outer"]}" : outer;
                var name = found["member"].Success ? $"{outer}.{found["member"]}" : outer;
                byFullName[name] = string.Join(' ', found["comment"].Captures.Select(line => line.Value.Trim()));
            }
        }
    }

    public string On(IDescriptor descriptor) => byFullName.GetValueOrDefault(descriptor.FullName, "");

    [GeneratedRegex(
        @"^(?: *//(?<comment>.*)\n)*(?:(?:service|message|enum) (?<outer>\w+)| +rpc (?<member>\w+)| +\w[\w.<>, ]* (?<member>\w+) = \d)",
        RegexOptions.Multiline)]
    private static partial Regex Declaration();
}
