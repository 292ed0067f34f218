#:sdk Microsoft.NET.Sdk.Web
#:property PublishAot=false
// Reads a published release's own tables. Run by ./record, with the release's folder and the folder to write to.
using System.Collections;
using System.Reflection;
using System.Runtime.Loader;
using System.Security.Cryptography;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

const BindingFlags Statics = BindingFlags.Static | BindingFlags.Public | BindingFlags.NonPublic;
AssemblyLoadContext.Default.Resolving += (context, name) => context.LoadFromAssemblyPath(Path.Join(args[0], name.Name + ".dll"));
var host = Assembly.Load("Cronelda.Host");
Type[] types = [.. host.GetTypes(), .. Assembly.Load("cronelda").GetTypes()];
var names = new SortedSet<string>(StringComparer.Ordinal);

foreach (var command in (IEnumerable)Call("Commands", "For", [null]))
{
    AddCommand("", command);
}

foreach (var key in (IEnumerable)Get("SettingsParser", "Keys"))
{
    names.Add($"header {key}");
}

foreach (string setting in ((IDictionary)Get("SettingsTable", "All")).Keys)
{
    names.Add($"setting {setting}");
    names.Add($"variable {Call("SettingsLoader", "VariableFor", [setting])}");
}

IEndpointRouteBuilder routes = WebApplication.CreateSlimBuilder().Build();
Call("Dashboard", "Map", [routes]);
foreach (var page in routes.DataSources.SelectMany(source => source.Endpoints).Cast<RouteEndpoint>())
{
    names.Add($"route {page.Metadata.GetRequiredMetadata<HttpMethodMetadata>().HttpMethods.Single()} {page.RoutePattern.RawText}");
}

foreach (var migration in host.GetManifestResourceNames().Where(name => name.EndsWith(".sql")))
{
    names.Add($"migration {migration} {Convert.ToHexStringLower(SHA256.HashData(host.GetManifestResourceStream(migration)!))}");
}

// No real run sets every field, so each stored type is filled in, and then written by the release's serializer.
var records = new SortedSet<string>(StringComparer.Ordinal);
foreach (var context in types.Where(type => type.Name == "StoredJson" || type.GetProperty("Stored", Statics)?.PropertyType == type))
{
    var instance = context.GetProperty("Stored", Statics) ?? context.GetProperty("Default", Statics)!;
    var stored = (JsonSerializerContext)instance.GetValue(null)!;
    foreach (var listed in context.CustomAttributes.Where(each => each.AttributeType == typeof(JsonSerializableAttribute)))
    {
        var info = stored.GetTypeInfo((Type)listed.ConstructorArguments[0].Value!)!;
        records.Add($"{info.Type.Name} {JsonSerializer.Serialize(Fill(info.Type, stored.Options).Deserialize(info), info)}");
    }
}

File.WriteAllLines(Path.Join(args[1], "names.txt"), names);
File.WriteAllLines(Path.Join(args[1], "records.txt"), records);

object Get(string type, string property) => types.Single(each => each.Name == type).GetProperty(property, Statics)!.GetValue(null)!;

object Call(string type, string method, object?[] arguments) =>
    types.Single(each => each.Name == type).GetMethod(method, Statics)!.Invoke(null, arguments)!;

static T Member<T>(object owner, string property) => (T)owner.GetType().GetProperty(property)!.GetValue(owner)!;

static IEnumerable<string> Spellings(object symbol) =>
    Member<IEnumerable<string>>(symbol, "Aliases").Append(Member<string>(symbol, "Name"));

void AddCommand(string parent, object command)
{
    var path = parent + Member<string>(command, "Name");
    names.UnionWith(Spellings(command).Select(name => $"command {parent}{name}"));
    names.UnionWith(Member<IEnumerable<object>>(command, "Options").SelectMany(Spellings).Select(name => $"flag {path} {name}"));
    foreach (var subcommand in Member<IEnumerable<object>>(command, "Subcommands"))
    {
        AddCommand(path + " ", subcommand);
    }
}

JsonNode Fill(Type type, JsonSerializerOptions stored)
{
    type = Nullable.GetUnderlyingType(type) ?? type;
    if (type.IsEnum)
    {
        names.UnionWith(Enum.GetNames(type).Select(name => $"number {type.Name}.{name} {Convert.ToInt32(Enum.Parse(type, name))}"));
        return Enum.GetValues(type).Cast<object>().Max(Convert.ToInt32);
    }

    var info = stored.GetTypeInfo(type);
    return info.Kind switch
    {
        JsonTypeInfoKind.Object => new JsonObject(info.Properties.Where(IsStored)
            .Select(field => KeyValuePair.Create(field.Name, (JsonNode?)Fill(field.PropertyType, stored)))),
        JsonTypeInfoKind.Enumerable => new JsonArray(Fill(info.ElementType!, stored)),
        JsonTypeInfoKind.Dictionary => new JsonObject { ["Key"] = Fill(info.ElementType!, stored) },
        _ when type == typeof(string) => "<té\"xt>",
        _ when type == typeof(bool) => true,
        _ when type == typeof(byte[]) => "AQID",
        _ when type == typeof(double) => 12.5,
        _ when type == typeof(int) => 7,
        _ when type == typeof(long) => 5_000_000_000,
        _ when type == typeof(DateTimeOffset) => "2027-01-02T03:04:05.6789012+00:00",
        _ => throw new NotSupportedException($"Add a sample of {type}."),
    };
}

static bool IsStored(JsonPropertyInfo field) => field.Get is not null && (field.Set is not null || field.AssociatedParameter is not null);
