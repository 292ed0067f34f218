using System.Reflection;
using System.Text.Json;
using System.Text.Json.Serialization;
using Cronelda.Scripting;

namespace Cronelda.Worker.Loading;

/// <summary>Takes System.Text.Json through its first writing and reading.</summary>
internal static class JsonWarmup
{
    public const string SampleText = """{"id":1,"name":"a","price":0.5,"tags":["b"],"other":true}""";

    private const int MostTypes = 16;

    public static void WriteResults()
    {
        JobJson.Write(0.5);
        JobJson.Write(new { number = 1, text = "" });
    }

    public static void ReadSample()
    {
        using var document = JsonDocument.Parse(SampleText);
        document.RootElement.GetProperty("id").GetInt32();
        document.Deserialize<Sample>(JsonSerializerOptions.Web);
    }

    // Reading a type's shape calls none of its constructors, but does call those of its attributes and converters.
    public static void DescribeTypes(Assembly script, bool forWeb)
    {
        var types = Array.FindAll(script.GetTypes(), type => !type.Name.Contains('<') && type.Namespace is not ['S' or 'M', ..]);
        if (Array.Exists(types, type => type.IsSubclassOf(typeof(Attribute)) || type.IsSubclassOf(typeof(JsonConverter))))
        {
            return;
        }

        var options = forWeb ? JsonSerializerOptions.Web : JsonSerializerOptions.Default;
        var described = 0;
        foreach (var type in types)
        {
            var holdsData = type is { IsAbstract: false, ContainsGenericParameters: false } && type.GetProperties().Length > 0;
            try
            {
                _ = holdsData && described++ < MostTypes && options.TryGetTypeInfo(type, out _);
            }
            catch (Exception error) when (error is InvalidOperationException or NotSupportedException or ArgumentException)
            {
                // Not every type is meant for JSON.
            }
        }
    }

    public sealed record Sample(int Id, string Name, decimal Price, List<string> Tags);
}
